// The OpenBCI Cyton over Web Serial. A packet is 0xA0, an 8-bit counter, eight 24-bit samples, six other bytes and 0xCx.
import { SpindleError } from "../errors.ts";
import { lossCounter } from "./counter.ts";
import { type Headset, type HeadsetListener, type Link, reconnecting, until } from "./headset.ts";

const BOARD_CHANNELS = 8;
const PACKETS_A_SECOND = 250;
const PACKET_BYTES = 33;
/** A reference of 4.5 V at the default gain of 24, which the reset restores. */
const MICROVOLTS_A_STEP = 4.5e6 / 24 / (2 ** 23 - 1);
const COUNTER_PERIOD = 256;
/** A pause in which the board finishes a command. */
const SETTLE_MS = 100;
/** The answer to a reset lists the board's chips, and is shorter than this. */
const MOST_ANSWER = 400;

type OnPacket = (values: Float32Array[], lost: number, counter: number) => void;

/** With a Daisy, odd packets are the board's and even ones the Daisy's. A sample is one of each. */
function pairing(onSamples: HeadsetListener["onSamples"]): OnPacket {
  let board: Float32Array[] | undefined;
  /** Packets since the last whole sample, lost or not. Undefined before the first. */
  let passed: number | undefined;
  return (values, lost, counter) => {
    if (passed !== undefined) passed += lost + 1;
    const isBoard = counter % 2 === 1;
    if (!isBoard && board && lost === 0) {
      onSamples([...board, ...values], passed === undefined ? 0 : passed / 2 - 1);
      passed = 0;
    }
    board = isBoard ? values : undefined;
  };
}

/** Finds packets in a stream of bytes that may start, break off and resume anywhere. */
function parser(onPacket: OnPacket): (chunk: Uint8Array) => void {
  let bytes = new Uint8Array(0);
  const lostBefore = lossCounter();
  let inStep = false;
  // A packet that broke off ends by chance on the right byte one time in sixteen, so what follows it counts too.
  const isPacket = (at: number): boolean =>
    bytes[at] === 0xa0 && bytes[at + PACKET_BYTES - 1] >> 4 === 0xc && (bytes[at + PACKET_BYTES] ?? 0xa0) === 0xa0;
  return (chunk) => {
    bytes = Uint8Array.from([...bytes, ...chunk]);
    const view = new DataView(bytes.buffer);
    let at = 0;
    while (at + (inStep ? 1 : 2) * PACKET_BYTES <= bytes.length) {
      // Samples can look like a packet's ends, so after a break it takes two packets in a row.
      const wasInStep: boolean = inStep;
      inStep =
        isPacket(at) &&
        (inStep ||
          (isPacket(at + PACKET_BYTES) && bytes[at + PACKET_BYTES + 1] === (bytes[at + 1] + 1) % COUNTER_PERIOD));
      if (!inStep) {
        at += wasInStep ? 0 : 1;
        continue;
      }
      const values = Array.from({ length: BOARD_CHANNELS }, (_, c) =>
        Float32Array.of(MICROVOLTS_A_STEP * (view.getInt32(at + 2 + 3 * c) >> 8)),
      );
      onPacket(values, lostBefore(bytes[at + 1], PACKETS_A_SECOND), bytes[at + 1]);
      at += PACKET_BYTES;
    }
    bytes = bytes.subarray(at);
  };
}

/** A dongle that is plugged in again is a new port to the browser. */
async function presentPort(port: SerialPort): Promise<SerialPort> {
  const ports = await navigator.serial.getPorts();
  const kindOf = (each: SerialPort): string => JSON.stringify(each.getInfo());
  return ports.includes(port) ? port : (ports.find((other) => kindOf(other) === kindOf(port)) ?? port);
}

function linkTo(first: SerialPort, daisy: boolean): Link {
  return async (onSamples, ended) => {
    const port = await presentPort(first);
    await port.open({ baudRate: 115200, bufferSize: 2 ** 16 });
    const reader = (port.readable as ReadableStream<Uint8Array>).getReader();
    const writer = (port.writable as WritableStream<Uint8Array>).getWriter();
    const send = async (command: string): Promise<void> => {
      await writer.write(new TextEncoder().encode(command));
      await until(ended, SETTLE_MS);
    };
    ended.addEventListener("abort", () => reader.cancel().catch(() => {}));
    try {
      // Stop a stream that was left running, and reset. The board ends its answer with $$$.
      for (const command of "sv") await send(command);
      const accept = parser(daisy ? pairing(onSamples) : (values, lost) => onSamples(values, lost));
      for (let answer = ""; !ended.aborted; ) {
        const { value, done } = await reader.read();
        if (done) break;
        if (answer.includes("$$$")) {
          accept(value);
          continue;
        }
        answer = answer.slice(-MOST_ANSWER) + new TextDecoder("latin1").decode(value);
        if (!answer.includes("$$$")) continue;
        // The dongle answers for a board that it cannot hear.
        if (/Communications timeout/i.test(answer))
          throw new SpindleError(
            'The dongle cannot hear the Cyton; check that the board is switched on, at "PC", and has a charged battery.',
          );
        if (daisy && !/daisy/i.test(answer))
          throw new SpindleError("This Cyton reports no Daisy; seat the Daisy firmly, or connect the Cyton alone.");
        // Sixteen channels, or eight even with a Daisy on; and begin.
        for (const command of daisy ? "Cb" : "cb") await send(command);
      }
    } finally {
      await send("s").catch(() => {});
      reader.releaseLock();
      writer.releaseLock();
      await port.close().catch(() => {});
    }
  };
}

/** A Daisy doubles the channels and halves the rate. */
export function cytonHeadset(port: SerialPort, daisy: boolean): Headset {
  const boards = daisy ? 2 : 1;
  const channels = Array.from({ length: boards * BOARD_CHANNELS }, (_, index) => `ch${index + 1}`);
  return reconnecting(
    { name: daisy ? "Cyton with Daisy" : "Cyton", rate: PACKETS_A_SECOND / boards, channels },
    linkTo(port, daisy),
  );
}
