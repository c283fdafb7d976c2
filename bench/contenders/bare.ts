// No peer runs scripts. The floor is the signature checks alone, with their digests given.
import { pointCompress, verify as verifyEcdsa, verifySchnorr } from 'tiny-secp256k1';
import type { Setup, Verification } from '../work.ts';

export const verify: Setup<Verification> = ({ type, checks }) => {
  const check = type === 'tr' ? verifySchnorr : verifyEcdsa;
  // tapwright keeps the keys that it has decompressed, so the floor takes no square root for ECDSA either.
  const ready = type === 'tr' ? checks : checks.map((each) => ({ ...each, key: pointCompress(each.key, false) }));
  return () => ready.map(({ digest, key, signature }) => (check(digest, key, signature) ? 'valid' : 'invalid'));
};
