import { attempt, hash160, TapwrightError, toHex } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import type { ScriptReport } from 'tapwright/wallet';
import { withNames } from './keys.ts';
import type { Reading } from './read.ts';

/** A taproot leaf, or a descriptor's one script, at the first address. */
export interface ScriptListing {
  readonly title: string;
  readonly miniscript: string;
  /** With `<name>` in place of each key. */
  readonly asm: string;
  /** Withheld where the descriptor is. */
  readonly hex: string | undefined;
  readonly bytes: number;
}

/** What stands in a listing for each way in which a script can hold a key. */
function keyWords({ descriptor, secrets, keyName }: Reading): Map<string, string> {
  const output = attempt(() => deriveOutput(descriptor, 0, { secrets }));
  const keys = output instanceof TapwrightError ? [] : output.keys;
  return new Map(
    keys.flatMap(({ expression, publicKey }) =>
      [publicKey, publicKey.subarray(1)].flatMap((bytes) => [
        [toHex(bytes), `<${keyName(expression)}>`] as const,
        [toHex(hash160(bytes)), `<HASH160(${keyName(expression)})>`] as const,
      ]),
    ),
  );
}

export function scriptListings(reading: Reading, reports: readonly ScriptReport[], hasHex: boolean): ScriptListing[] {
  const words = keyWords(reading);
  const named = withNames(reading);
  return reports.map(({ context, miniscript, asm, hex, scriptBytes }, index) => ({
    title: context === 'tapscript' ? `Leaf ${index}` : context === 'segwitV0' ? 'Witness script' : 'Script',
    miniscript: named(miniscript),
    asm: named(asm).replace(/\S+/g, (word) => words.get(word) ?? word),
    hex: (hasHex && hex) || undefined,
    bytes: scriptBytes,
  }));
}
