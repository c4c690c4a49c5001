// Headsets at the level of their bytes, from the published protocols. Each function stands alone, so that it can
// also be injected into a page. `signal(channel, sample)` gives the converter's reading.

/** `athena` gives the newer protocol, and `advertises` a browser that can listen for a device. */
export function installMuse({ athena = false, advertises = false } = {}) {
  const uuid = (n) => `273e${n.toString(16).padStart(4, "0")}-4c4d-454d-96be-f03bac821358`;
  const notify = (number, bytes) => {
    const source = characteristics[uuid(number)];
    source.value = new DataView(Uint8Array.from(bytes).buffer);
    if (source.notifying) source.dispatchEvent(new Event("characteristicvaluechanged"));
  };
  /** Twelve samples in two packets: a block of EEG and one of the battery, then motion and two more of EEG. */
  const athenaPackets = (counter) => {
    const eeg = (block) => {
      let bits = 0n;
      for (let i = 15; i >= 0; i--) bits = (bits << 14n) | BigInt(4 * muse.signal(i % 4, 4 * block + (i >> 2)));
      return [
        0x11,
        block % 256,
        0,
        0,
        0,
        ...Array.from({ length: 28 }, (_, i) => Number((bits >> BigInt(8 * i)) & 255n)),
      ];
    };
    const other = (tag, size) => [tag, 0, 0, 0, 0, ...Array(size).fill(0x11)];
    const packet = (...blocks) => [9 + blocks.flat().length, ...Array(8).fill(0), ...blocks.flat()];
    const first = 3 * counter;
    return [...packet(other(0x88, 20), eeg(first)), ...packet(other(0x47, 36), eeg(first + 1), eeg(first + 2))];
  };
  const device = Object.assign(new EventTarget(), { name: "Muse-1234" });
  const muse = {
    commands: [],
    streaming: false,
    inRange: true,
    /** Whether the browser has dropped it. It is known again once it is heard, or chosen. */
    isForgotten: false,
    connections: 0,
    device,
    notify,
    signal: (channel, sample) => 2048 + Math.round(60 * Math.sin(0.25 * sample + channel) + 9 * Math.sin(sample ** 2)),
    send(counter, electrodes = [3, 0, 2, 1]) {
      if (athena) return muse.streaming && notify(0x13, athenaPackets(counter));
      for (const electrode of muse.streaming ? electrodes : []) {
        const digits = Array.from({ length: 12 }, (_, i) =>
          muse
            .signal(electrode, 12 * counter + i)
            .toString(16)
            .padStart(3, "0"),
        );
        const hex = (counter % 65536).toString(16).padStart(4, "0") + digits.join("");
        notify(
          3 + electrode,
          hex.match(/../g).map((pair) => Number.parseInt(pair, 16)),
        );
      }
    },
    /** Sends packets at the real rate, times `speed`. */
    play(speed = 1) {
      const start = Date.now();
      muse.sent = 0;
      setInterval(() => {
        while (muse.sent < ((Date.now() - start) * speed * 256) / 12000) muse.send(muse.sent++);
      }, 20);
    },
    drop() {
      if (!device.gatt.connected) return;
      device.gatt.connected = muse.streaming = false;
      for (const source of Object.values(characteristics)) source.notifying = false;
      device.dispatchEvent(new Event("gattserverdisconnected"));
    },
  };
  const characteristic = () =>
    Object.assign(new EventTarget(), {
      async startNotifications() {
        this.notifying = true;
      },
      writeValue(bytes) {
        return athena
          ? Promise.reject(new DOMException("Not permitted.", "NotSupportedError"))
          : this.writeValueWithoutResponse(bytes);
      },
      async writeValueWithoutResponse(bytes) {
        if (bytes[0] !== bytes.length - 1 || bytes.at(-1) !== 10) throw new Error("A malformed command.");
        const text = String.fromCharCode(...bytes.subarray(1, -1));
        muse.commands.push(text);
        if (text === "h") muse.streaming = false;
        if (athena ? muse.commands.slice(-2).join() === "dc001,dc001" : text === "d") muse.streaming = true;
      },
    });
  const characteristics = Object.fromEntries(
    (athena ? [1, 0x13] : [1, 3, 4, 5, 6]).map((n) => [uuid(n), characteristic()]),
  );
  device.gatt = {
    disconnect: muse.drop,
    async connect() {
      if (muse.isForgotten) throw new DOMException("Bluetooth Device is no longer in range.", "NetworkError");
      if (!muse.inRange) throw new DOMException("Connection attempt failed.", "NetworkError");
      muse.connections++;
      return Object.assign(this, { connected: true });
    },
    getPrimaryService: async (service) =>
      service === 0xfe8d && {
        getCharacteristic: async (id) =>
          characteristics[id] ?? Promise.reject(new DOMException("No such characteristic.", "NotFoundError")),
      },
  };
  if (advertises)
    device.watchAdvertisements = async ({ signal }) => {
      const timer = setInterval(() => {
        if (!muse.inRange) return;
        muse.isForgotten = false;
        device.dispatchEvent(new Event("advertisementreceived"));
      }, 200);
      signal.addEventListener("abort", () => clearInterval(timer));
      globalThis.addEventListener("blur", () => clearInterval(timer), { signal });
    };
  const requestDevice = async () => {
    muse.isForgotten = false;
    return muse.device;
  };
  Object.defineProperty(navigator, "bluetooth", { configurable: true, value: { requestDevice } });
  globalThis.muse = muse;
  return muse;
}

export function installCyton() {
  const cyton = {
    commands: "",
    streaming: false,
    isOn: true,
    /** For a board that is off. Old dongles say nothing. */
    dongleSays: "Failure: Communications timeout - Device failed to poll Host$$$",
    hasDaisy: false,
    signal: (channel, sample) =>
      (channel - 4) * 1e6 + Math.round(900 * Math.sin(0.3 * sample) + 200 * Math.sin(sample ** 2)),
    packet(counter) {
      const samples = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((channel) =>
        [16, 8, 0].map((shift) => (cyton.signal(channel, counter) >> shift) & 255),
      );
      return [0xa0, counter % 256, ...samples, 0xa0, 0, 0, 0, 0, 0xc0, 0xc0 + (counter % 2)];
    },
    send: (bytes) => cyton.streaming && cyton.line.enqueue(Uint8Array.from(bytes)),
    /** Unplugs the dongle and plugs it in again, which makes it a new port. */
    replug() {
      cyton.streaming = false;
      cyton.line.error(new DOMException("The device has been lost.", "NetworkError"));
      cyton.port.open = () => Promise.reject(new DOMException("Failed to open serial port.", "NetworkError"));
      cyton.port = newPort();
    },
  };
  const obey = (command) => {
    cyton.commands += command;
    if (!cyton.isOn) return cyton.line.enqueue(new TextEncoder().encode(cyton.dongleSays));
    if (command === "b" || command === "s") cyton.streaming = command === "b";
    if (command === "C") cyton.line.enqueue(new TextEncoder().encode("16$$$"));
    if (command === "v")
      for (const part of [
        "OpenBCI V3 8-16 channel\n",
        cyton.hasDaisy ? "On Daisy ADS1299 Device ID: 0x3E\n" : "",
        "Firmware: v3.1.2\n$",
        "$$",
      ])
        cyton.line.enqueue(new TextEncoder().encode(part));
  };
  const newPort = () => ({
    getInfo: () => ({ usbVendorId: 0x403, usbProductId: 0x6015 }),
    async open({ baudRate }) {
      if (this.readable || baudRate !== 115200)
        throw new DOMException("The port cannot be opened so.", "InvalidStateError");
      this.readable = new ReadableStream({ start: (line) => Object.assign(cyton, { line }) });
      this.writable = new WritableStream({ write: (bytes) => obey(String.fromCharCode(...bytes)) });
    },
    async close() {
      if (this.readable.locked || this.writable.locked) throw new TypeError("Cannot close a locked stream.");
      this.readable = this.writable = null;
    },
  });
  cyton.port = newPort();
  Object.defineProperty(navigator, "serial", {
    configurable: true,
    value: { requestPort: async () => cyton.port, getPorts: async () => [cyton.port] },
  });
  globalThis.cyton = cyton;
  return cyton;
}
