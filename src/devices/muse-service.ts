/** The Bluetooth service of every Muse. The browser's list needs it before the driver is loaded. */
export const MUSE_SERVICE = 0xfe8d;
