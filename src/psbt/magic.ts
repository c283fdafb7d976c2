import { utf8Text } from '../bytes/text.ts';

/** BIP 174: four letters, then this byte. */
export const MAGIC_END = 0xff;
export const MAGIC_LENGTH = 5;

/** `psbt` or `pset` if the bytes start as one does. It loads none of the PSBT code. */
export function psbtMagicOf(bytes: Uint8Array): 'psbt' | 'pset' | undefined {
  const letters = bytes[MAGIC_LENGTH - 1] === MAGIC_END ? utf8Text(bytes.subarray(0, MAGIC_LENGTH - 1)) : undefined;
  return letters === 'psbt' || letters === 'pset' ? letters : undefined;
}
