import { attempt, TapwrightError } from '../../bytes/error.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import { namedLeaves } from '../../psbt/finalizing/leaves.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { leafHash, taprootRules } from '../../taproot/tree.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

export const LEAF_OPTION: Option = {
  flags: '--leaf <hex>',
  help: 'spend by this taproot leaf and not by the key path: its hash or its script',
  repeats: true,
};

/** The hashes of the leaves in `--leaf`. 32 bytes are a hash, unless the PSBT has a leaf with that script. */
export function chosenLeaves(context: Context, { inputs, network }: Psbt): Uint8Array[] | undefined {
  const given = context.options('leaf');
  if (given.length === 0) return undefined;
  const named = new Set(inputs.flatMap((input) => namedLeaves(input, network).map(toHex)));
  return given.map((text) => {
    const bytes = attempt(() => fromHex(text));
    if (bytes instanceof TapwrightError || bytes.length === 0) {
      throw new TapwrightError('usage', "--leaf takes a leaf's hash or its script, in hex.", {
        hint: '`tapwright decode` lists the leaves of a PSBT, and the leaf hashes of each key.',
      });
    }
    const hash = leafHash({ script: bytes, version: taprootRules(network).leafVersion }, network);
    return bytes.length === 32 && !named.has(toHex(hash)) ? bytes : hash;
  });
}
