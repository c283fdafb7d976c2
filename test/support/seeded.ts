import fc from 'fast-check';
import { sha256 } from '../../src/bytes/hash.ts';
import { utf8Bytes } from '../../src/bytes/text.ts';
import { masterKeyFromSeed } from '../../src/keys/bip32.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';

// TAPWRIGHT_SEED explores other cases; the default keeps runs repeatable.
export const seed = Number(process.env.TAPWRIGHT_SEED ?? 20_090_103);

/** Runs a fast-check property with the project's seed. */
export const holds = (property, numRuns = 200) => fc.assert(property, { seed, numRuns });

export const testBytes = (label) => sha256(utf8Bytes(`tapwright test ${label}`));
export const testKey = (label) => new PrivateKey(testBytes(label));
export const testMaster = (label) => masterKeyFromSeed(testBytes(label));

/** A repeatable stand-in for the `random` option. */
export function testRandom(label) {
  let counter = 0;
  return (length) => {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at += 32) bytes.set(testBytes(`${label} ${counter++}`).subarray(0, length - at), at);
    return bytes;
  };
}
