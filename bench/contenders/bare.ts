// No peer runs scripts. The floor is the signature checks alone, with their digests given.
import { verify as verifyEcdsa, verifySchnorr } from 'tiny-secp256k1';
import type { Setup, Verification } from '../work.ts';

export const verify: Setup<Verification> = ({ type, checks }) => {
  const check = type === 'tr' ? verifySchnorr : verifyEcdsa;
  return () => checks.map(({ digest, key, signature }) => (check(digest, key, signature) ? 'valid' : 'invalid'));
};
