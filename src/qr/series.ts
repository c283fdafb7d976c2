import type { QrMessage } from './message.ts';

/** The parts of an animated QR code, as returned by `splitQrParts`. */
export interface QrParts {
  /** How many parts hold the whole message. */
  readonly count: number;
  /**
   * Returns the text of frame `index`, from 0. After `count` frames, a UR continues with fountain parts and a BBQr
   * repeats.
   */
  part(index: number): string;
}

/** The parts of one message, as they are gathered. */
export interface Series {
  readonly total: number;
  received(): number;
  /** Takes a part whose `header` is this series'. */
  add(text: string): void;
  /** The numbers, from 1, of the parts that are lacking. Absent where any new part will do. */
  lacking?(): number[];
  message(): QrMessage;
}

/** What a part says of its message. */
export interface Opening {
  /** Equal for the parts of one message. */
  readonly header: string;
  start(): Series;
}
