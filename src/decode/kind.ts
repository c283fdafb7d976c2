import type { JsonObject } from '../bytes/json.ts';
import type { UserData } from '../input/user-data.ts';
import type { NetworkChoice } from './networks.ts';

/** Data on its way to being recognised. */
export interface Sample {
  readonly data: UserData;
  /** The text as one word, without wrapping, quotes or comments. Undefined for binary data. */
  readonly token: string | undefined;
  /** What the data spells as binary, hex or base64. Throws if it is none of them. */
  bytes(): Uint8Array;
  readonly options: DecodeOptions;
}

/** The options of `decodeData`. */
export interface DecodeOptions extends NetworkChoice {
  /** The kind to read the data as, from `DATA_KINDS`. By default the kind is detected. */
  readonly as?: string | undefined;
  /** Accepts a descriptor that Bitcoin Core refuses as unsafe. */
  readonly allowUnsafe?: boolean | undefined;
  /** Which account of a wallet file that has several. */
  readonly account?: string | undefined;
}

/** The result of `decodeData`, ready for JSON. Its other fields depend on `kind`. */
export type Decoded = JsonObject & {
  readonly kind: string;
  /** The first network that the data fits. Some data fits several. */
  readonly network: string;
  readonly warnings?: readonly string[] | undefined;
};

/** Each file in `kinds/` exports one of these as `decode`. */
export type Decoder = (sample: Sample) => Promise<Decoded>;
