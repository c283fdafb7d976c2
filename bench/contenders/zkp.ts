import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { Setup, Unblinding } from '../work.ts';

export const unblind: Setup<Unblinding> = async ({ outputs }) => {
  const { ecdh, rangeproof } = await createRequire(import.meta.url)('@vulpemventures/secp256k1-zkp').default();
  return () =>
    outputs.flatMap(({ nonce, blindingKey, rangeProof, value, script, asset }) => {
      const shared = createHash('sha256').update(ecdh(nonce, blindingKey)).digest();
      const opened = rangeproof.rewind(rangeProof, value, asset, shared, script);
      return [opened.value, opened.message.subarray(0, 32), opened.message.subarray(32, 64), opened.blinder];
    });
};
