// A small XDF writer, for making test inputs.
const numbers = (...values) => Buffer.from(Float64Array.from(values).buffer);

function chunk(tag, id, content) {
  const head = Buffer.alloc(11, 0).fill(4, 0, 1);
  head.writeUInt32LE(content.length + 6, 1);
  head.writeUInt16LE(tag, 5);
  head.writeUInt32LE(id, 7);
  return Buffer.concat([head, Buffer.from(content)]);
}

export const streamHeader = (id, { name = "one", type = "EEG", rate = 100, format = "double64" } = {}) =>
  chunk(
    2,
    id,
    `<info><name>${name}</name><type>${type}</type><channel_count>1</channel_count><nominal_srate>${rate}</nominal_srate><channel_format>${format}</channel_format></info>`,
  );

/** Up to 255 of [stamp, number or text]. */
export const samples = (id, stamped) =>
  chunk(
    3,
    id,
    Buffer.concat([
      Buffer.of(1, stamped.length),
      ...stamped.flatMap(([stamp, value]) => [
        Buffer.of(8),
        numbers(stamp),
        typeof value === "string" ? Buffer.from(`\x01${String.fromCharCode(value.length)}${value}`) : numbers(value),
      ]),
    ]),
  );

export const clockOffset = (id, at, offset) => chunk(4, id, numbers(at, offset));

export const BOUNDARY = Buffer.from("0112050043a546dccbf5410fb30ed5467383cbe4", "hex");

export const xdfFile = (chunks) => new Blob(["XDF:", ...chunks]);
