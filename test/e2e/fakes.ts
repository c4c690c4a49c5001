// What a page is given in place of a headset, a voice and a screen.
import { installMuse } from "../support/headsets.ts";

function watchWakeLock() {
  globalThis.wakeLocks = 0;
  navigator.wakeLock.request = async () => {
    if (globalThis.savesBattery) throw new DOMException("Denied.", "NotAllowedError");
    globalThis.wakeLocks++;
    globalThis.wakeLock = Object.assign(new EventTarget(), { release: async () => globalThis.wakeLocks-- });
    return globalThis.wakeLock;
  };
}

function watchSound() {
  Object.assign(globalThis, { spoken: [], tones: [] });
  speechSynthesis.getVoices = () => [
    { name: "on a server", localService: false, lang: "en-GB" },
    { name: "on this device", localService: true, lang: "en-GB" },
  ];
  globalThis.SpeechSynthesisUtterance = class {
    constructor(text) {
      this.text = text;
    }
  };
  speechSynthesis.speak = ({ text, voice }) => spoken.push(voice.localService ? text : `sent away: ${text}`);
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (...args) {
    tones.push(this);
    start.apply(this, args);
  };
}

export const withFakes = (options) => ({
  prepare: (page) =>
    Promise.all([installMuse, watchWakeLock, watchSound].map((fake) => page.addInitScript(fake, options))),
});

/** A wearer who does as they are told, and whose alpha comes with closed eyes. */
export const wear = (page) =>
  page.evaluate(() => {
    let state = 1;
    const noise = () => {
      state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
      return state / 2 ** 32 - 0.5;
    };
    muse.signal = (channel, sample) => {
      const isClosed = globalThis.eyesClosed ?? spoken.at(-1) === "eyes closed";
      const alpha = (isClosed ? 45 : 8) * Math.sin((2 * Math.PI * 10 * sample) / 256 + channel);
      return 2048 + Math.round(alpha + (channel === globalThis.looseChannel ? 3000 : 90) * noise());
    };
    muse.play(15);
  });
