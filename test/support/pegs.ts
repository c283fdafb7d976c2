import { concatBytes, toHex } from '../../src/bytes/index.ts';
import { defaultCurve } from '../../src/keys/index.ts';
import { multisigScript, parseAsm } from '../../src/script/index.ts';
import { testKey } from './seeded.ts';
import { wally } from './wally.ts';

const keysOf = (...names) => names.map((name) => testKey(name).publicKey);
const listed = (...names) =>
  keysOf(...names)
    .map(toHex)
    .join(' ');

export const MULTISIG = multisigScript(2, keysOf('f1', 'f2', 'f3'));

/** The form of Liquid's first federation script, whose emergency keys are not tweaked. */
export const watchman = (emergencyThreshold = 1) =>
  parseAsm(
    `OP_DEPTH OP_3 OP_EQUAL OP_IF OP_2 ${listed('f1', 'f2', 'f3')} OP_3 OP_ELSE c00f OP_CHECKSEQUENCEVERIFY OP_DROP ` +
      `OP_${emergencyThreshold} ${listed('e1', 'e2')} OP_2 OP_ENDIF OP_CHECKMULTISIG`,
    { digits: 'hex' },
  );

const members = ['m1', 'm2', 'm3'].map((name) => ({
  offline: testKey(`${name} offline`),
  online: testKey(`${name} online`),
}));

export const PAK_LIST = members.map(({ offline, online }) => toHex(offline.publicKey) + toHex(online.publicKey));

/** libwally's proof, by the second member, that `key` may receive peg-outs. */
export function pakProof(key) {
  const all = (side) => concatBytes(...members.map((member) => member[side].publicKey));
  const { online, offline } = members[1];
  const summed = defaultCurve.tweakSecret(offline.reveal(), key.reveal());
  return new Uint8Array(
    wally.asset_pak_whitelistproof(all('online'), all('offline'), 1, key.publicKey, online.reveal(), summed),
  );
}
