// What a wearer who cannot see the screen is told of the connection.
import { useEffect, useRef, useState } from "preact/hooks";
import { preferences } from "../../logic/browser.ts";
import { announce, beep } from "../../logic/sound.ts";
import type { Live } from "./recorder.ts";

const ALERT_EVERY_MS = 3000;
/** Long enough to wake a sleeper, and not so long that it sounds all day in an empty room. */
const MOST_ALERTS = 40;
/** Far below the cues, whose beeps count a state. */
const LOST_HZ = 220;
const BACK_HZ = 440;

/** Sounds while the headset is forgotten, if the wearer has asked for that. Returns what silences it. */
export function useAlert(isForgotten: boolean): (() => void) | undefined {
  const [isSounding, setSounding] = useState(false);
  useEffect(() => setSounding(isForgotten && preferences.get("alert") === "true"), [isForgotten]);
  useEffect(() => {
    if (!isSounding) return;
    let alerts = 0;
    const sound = (): void => (alerts++ < MOST_ALERTS ? beep(4, 880, 0.6) : setSounding(false));
    sound();
    const timer = setInterval(sound, ALERT_EVERY_MS);
    return () => clearInterval(timer);
  }, [isSounding]);
  return isSounding ? () => setSounding(false) : undefined;
}

/** Says when the connection is lost, and when it is back. A sleeper is not woken for that. */
export function useConnectionSounds(live: Live | undefined, mayBeAsleep: boolean): void {
  const connected = live?.update?.connected;
  const before = useRef(connected);
  useEffect(() => {
    const wasConnected = before.current;
    before.current = connected;
    if (mayBeAsleep) return;
    if (wasConnected && connected === false) announce("The connection is lost", 3, LOST_HZ);
    // A guide announces its state again instead.
    if (wasConnected === false && connected && !live?.guide) announce("Connected again", 1, BACK_HZ);
  }, [connected]);
}
