import { attempt } from '../../bytes/error.ts';
import { Reader } from '../../bytes/reader.ts';
import { MAGIC_LENGTH, psbtMagicOf } from '../../psbt/magic.ts';

/** The global key types that make a PSBT a virtual packet. */
export const PACKET_KEY = { IS_VIRTUAL: 0x70, PREFIX: 0x71, VERSION: 0x72 } as const;

function hasMarker(reader: Reader): boolean {
  for (let key = reader.varBytes(); key.length > 0; key = reader.varBytes()) {
    const value = reader.varBytes();
    if (key.length === 1 && key[0] === PACKET_KEY.IS_VIRTUAL) return value.length === 1 && value[0] === 1;
  }
  return false;
}

/** Whether the bytes are a PSBT that says it is virtual. It loads none of the PSBT code. */
export function isVirtualPsbt(bytes: Uint8Array): boolean {
  return psbtMagicOf(bytes) === 'psbt' && attempt(() => hasMarker(new Reader(bytes.subarray(MAGIC_LENGTH)))) === true;
}
