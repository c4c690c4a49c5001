// Every Muse from 2016 on, over Web Bluetooth.
import { SpindleError } from "../errors.ts";
import { type Headset, type HeadsetListener, type Link, reconnecting, until } from "./headset.ts";
import { athenaDecoder } from "./muse-athena.ts";
import { classicDecoder } from "./muse-classic.ts";
import { MUSE_SERVICE } from "./muse-service.ts";

const CONTROL = 0x01;
const FIRST_ELECTRODE = 0x03;
const ATHENA_SENSORS = 0x13;
const CHANNELS = ["TP9", "AF7", "AF8", "TP10"];
const RATE = 256;
const KEEP_ALIVE_MS = 10_000;
/** Ask for the version and status, halt, choose the preset with four electrodes, and start; each with its pause in ms. */
const ATHENA_START: readonly (readonly [string, number])[] = [
  ["v6", 200],
  ["s", 200],
  ["h", 200],
  ["p21", 200],
  ["s", 200],
  ["dc001", 50],
  ["dc001", 100],
  ["L1", 0],
];
/** Some firmware starts only on the classic command, which is sent if nothing has come by then. */
const ATHENA_PATIENCE_MS = 2000;
/** How long a last command may hold up letting go. */
const HALT_MS = 300;

const characteristic = (number: number): string =>
  `273e${number.toString(16).padStart(4, "0")}-4c4d-454d-96be-f03bac821358`;
const command = (text: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.of(text.length + 1, ...new TextEncoder().encode(`${text}\n`));

interface Connection {
  readonly service: BluetoothRemoteGATTService;
  readonly control: BluetoothRemoteGATTCharacteristic;
  readonly onSamples: HeadsetListener["onSamples"];
  readonly signal: AbortSignal;
}

async function listen(
  source: BluetoothRemoteGATTCharacteristic,
  accept: (value: DataView) => void,
  signal: AbortSignal,
): Promise<void> {
  source.addEventListener("characteristicvaluechanged", () => source.value && accept(source.value), { signal });
  await source.startNotifications();
}

async function streamClassic({ service, control, onSamples, signal }: Connection): Promise<void> {
  const accept = classicDecoder(onSamples);
  for (const electrode of CHANNELS.keys()) {
    const source = await service.getCharacteristic(characteristic(FIRST_ELECTRODE + electrode));
    await listen(source, (packet) => accept(electrode, packet), signal);
  }
  // Halt, choose the preset with four electrodes, ask for the status, and start.
  for (const text of ["h", "p21", "s", "d"]) await control.writeValue(command(text));
  for (await until(signal, KEEP_ALIVE_MS); !signal.aborted; await until(signal, KEEP_ALIVE_MS))
    await control.writeValue(command("k"));
}

async function streamAthena(
  { control, onSamples, signal }: Connection,
  sensors: BluetoothRemoteGATTCharacteristic,
): Promise<void> {
  const send = (text: string): Promise<void> => control.writeValueWithoutResponse(command(text));
  let isHeard = false;
  const accept = athenaDecoder(RATE, (values, lost) => {
    isHeard = true;
    onSamples(values, lost);
  });
  await listen(sensors, accept, signal);
  for (const [text, pause] of ATHENA_START) {
    if (signal.aborted) break;
    await send(text);
    await until(signal, pause);
  }
  await until(signal, ATHENA_PATIENCE_MS);
  if (!isHeard && !signal.aborted) await send("d");
  await until(signal);
  await send("h").catch(() => {});
}

function linkTo(present: () => BluetoothDevice): Link {
  return async (onSamples, stopped) => {
    const device = present();
    const { gatt } = device;
    if (!gatt) throw new SpindleError("The browser does not allow a connection to this device.");
    const dropped = new AbortController();
    const signal = AbortSignal.any([stopped, dropped.signal]);
    device.addEventListener("gattserverdisconnected", () => dropped.abort(), { signal });
    const stream = async (): Promise<void> => {
      const service = await (await gatt.connect()).getPrimaryService(MUSE_SERVICE);
      const control = await service.getCharacteristic(characteristic(CONTROL));
      await control.startNotifications();
      const sensors = await service.getCharacteristic(characteristic(ATHENA_SENSORS)).catch((cause: Error) => {
        if (cause.name !== "NotFoundError") throw cause;
      });
      const connection = { service, control, onSamples, signal };
      await (sensors ? streamAthena(connection, sensors) : streamClassic(connection));
    };
    const givenUp = until(signal).then(() => new Promise((resolve) => setTimeout(resolve, HALT_MS)));
    try {
      await Promise.race([stream(), givenUp]);
    } finally {
      dropped.abort();
      // This also ends a connection that is still being made.
      gatt.disconnect();
    }
  };
}

/** Hearing a device makes the browser remember it. */
async function awaitAdvertisement(device: BluetoothDevice, signal: AbortSignal): Promise<boolean> {
  const over = new AbortController();
  const watching = AbortSignal.any([signal, over.signal]);
  let isHeard = false;
  const hear = (): void => {
    isHeard = true;
    over.abort();
  };
  device.addEventListener("advertisementreceived", hear, { signal: watching });
  // Chromium ends the scan when the page loses focus or is hidden, and raises no event on the device.
  for (const loss of ["blur", "visibilitychange"])
    globalThis.addEventListener?.(loss, () => over.abort(), { signal: watching });
  try {
    await device.watchAdvertisements({ signal: watching });
    await until(watching);
  } catch {
    // This browser cannot listen.
  }
  over.abort();
  return isHeard;
}

/** `request` asks the wearer to choose a Muse. */
export function museHeadset(first: BluetoothDevice, request: () => Promise<BluetoothDevice>): Headset {
  let device = first;
  const name = device.name ?? "Muse";
  return reconnecting(
    { name, rate: RATE, channels: CHANNELS },
    linkTo(() => device),
    {
      awaitReturn: (signal) => awaitAdvertisement(device, signal),
      async chooseAgain() {
        const other = await request();
        if (other.name !== device.name)
          throw new SpindleError(
            `This recording is from ${name}, not ${other.name ?? "that headset"}; choose ${name}, or stop.`,
          );
        device = other;
      },
    },
  );
}
