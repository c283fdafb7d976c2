import { decodeOutput } from 'tapwright/chain';
import { PrivateKey } from 'tapwright/keys';
import { liquidRegtest, unblindOutput } from 'tapwright/liquid';
import type { Setup, Unblinding } from '../work.ts';

export const unblind: Setup<Unblinding> =
  ({ outputs }) =>
  async () => {
    const results: (string | Uint8Array)[] = [];
    for (const { output, rangeProof, blindingKey } of outputs) {
      const decoded = { ...decodeOutput(output, liquidRegtest), rangeProof };
      const opening = await unblindOutput(decoded, new PrivateKey(blindingKey), liquidRegtest);
      if (!opening) throw new Error('An output did not open.');
      results.push(String(opening.amount), opening.asset, opening.assetBlinder, opening.valueBlinder);
    }
    return results;
  };
