export { joinQrParts, QrCollector, type QrProgress } from './collector.ts';
export { type QrOptions, splitQrParts } from './encode.ts';
export type { QrKey, QrMessage } from './message.ts';
export type { QrParts } from './series.ts';
