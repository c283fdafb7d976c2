// Splits PSBTs, descriptors and other data into the parts of an animated QR code (UR or BBQr), and joins scanned parts.
// It works on the text of each part, so you need another library to draw or scan the pictures.

export { joinQrParts, QrCollector, type QrProgress } from './collector.ts';
export { type QrOptions, splitQrParts } from './encode.ts';
export type { QrKey, QrMessage } from './message.ts';
export type { QrParts } from './series.ts';
