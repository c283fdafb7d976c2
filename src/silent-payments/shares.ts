import { equalBytes } from '../bytes/bytes.ts';
import { hash160 } from '../bytes/hash.ts';
import { counted } from '../bytes/plural.ts';
import { secureRandom } from '../bytes/random.ts';
import { bytesToBigInt } from '../bytes/text.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { updateInputs } from '../psbt/building/edit.ts';
import { MODIFIABLE, type Psbt, type PsbtEntry } from '../psbt/psbt.ts';
import type { KeyAt, ShareTypes } from '../psbt/silent.ts';
import { GLOBAL_SHARE_TYPES, INPUT_SHARE_TYPES } from '../psbt/silent.ts';
import { NO_ORIGIN } from './coins.ts';
import { proveDleq } from './dleq.ts';
import { shareEntries, withEntries } from './fields.ts';
import { scalarBytes } from './points.ts';
import type { InputPart } from './psbt-inputs.ts';
import { checkNoDoubt, type Group, inspect, noSharingInput } from './verify.ts';

// The signer's work before it signs (BIP 375): its ECDH shares, and the output scripts once all shares are there.

/** The scalar of an input's key. In taproot it is that of the even point (BIP 352). */
export function secretOf({ role, publicKey, keyHash }: InputPart, key: PrivateKey | undefined): bigint | undefined {
  if (role !== 'shares' || !key || !publicKey) return undefined;
  if (!equalBytes(key.publicKey.subarray(1), publicKey.subarray(1))) return undefined;
  const secret = bytesToBigInt(key.reveal());
  return key.publicKey[0] === publicKey[0] ? secret : keyHash ? undefined : -secret;
}

/** Others check a share by the input's public key, which BIP 375 has them read from its derivation field. */
function withPublicKeys<P extends Psbt>(psbt: P, keyAt: KeyAt): P {
  const missing = inspect(psbt).parts.map(({ publicKey: named, keyHash }, input) => {
    const publicKey = keyHash && !named ? keyAt(input)?.publicKey : undefined;
    const fits = publicKey && keyHash && equalBytes(hash160(publicKey), keyHash);
    return fits ? { derivations: [{ publicKey, ...NO_ORIGIN }] } : undefined;
  });
  return missing.some(Boolean) ? (updateInputs<Psbt>(psbt, (_, input) => missing[input]) as P) : psbt;
}

/** One share for all inputs where the signer has every key, and else one for each input that it has. */
function withShares<P extends Psbt>(psbt: P, keyAt: KeyAt): P {
  const { parts, groups } = inspect(psbt);
  const open = groups.filter(({ waiting }) => waiting.length > 0);
  if (open.length === 0) return psbt;
  const secrets = parts.map((part, input) => secretOf(part, part.role === 'shares' ? keyAt(input) : undefined));
  const entries = (types: ShareTypes, secret: bigint, { scanKey }: Group): PsbtEntry[] =>
    shareEntries(types, scanKey, proveDleq(scalarBytes(secret), scanKey, secureRandom(32), psbt.network));
  if (parts.every(({ role }, input) => role === 'passive' || secrets[input] !== undefined)) {
    const sum = secrets.reduce((total: bigint, secret = 0n) => total + secret, 0n);
    return withEntries(
      psbt,
      open.flatMap((group) => entries(GLOBAL_SHARE_TYPES, sum, group)),
    );
  }
  const waits = new Map(open.map((group) => [group, new Set(group.waiting)]));
  const inputs = psbt.inputs.map((input, index) => {
    const secret = secrets[index];
    if (secret === undefined) return input;
    const lacking = open.filter((group) => waits.get(group)?.has(index));
    return withEntries(
      input,
      lacking.flatMap((group) => entries(INPUT_SHARE_TYPES, secret, group)),
    );
  });
  return { ...psbt, inputs };
}

const LISTED_INPUTS = 8;

function whatLacks(waiting: readonly number[], parts: readonly InputPart[]): string {
  const unclear = waiting.find((input) => parts[input]?.role === 'unknown');
  if (unclear !== undefined) {
    return `The silent payment cannot be worked out from input ${unclear}: ${parts[unclear]?.doubt}. Add that with \`psbt update\`.`;
  }
  const list = waiting.slice(0, LISTED_INPUTS).join(', ') + (waiting.length > LISTED_INPUTS ? ' and more' : '');
  return `The silent payment waits for the ECDH share of ${counted(waiting.length, 'input')}: ${list}. Have the holder of each key sign, and then sign again. In taproot that is the key of the key path.`;
}

export function share<P extends Psbt>(given: P, keyAt: KeyAt): { psbt: P; lacks?: string } {
  const named = withPublicKeys(given, keyAt);
  if (inspect(named).parts.every(({ role }) => role === 'passive')) throw noSharingInput();
  const psbt = withShares(named, keyAt);
  const { parts, groups } = inspect(psbt);
  const waiting = [...new Set(groups.flatMap((group) => group.waiting))].sort((a, b) => a - b);
  if (waiting.length > 0) return { psbt, lacks: whatLacks(waiting, parts) };
  checkNoDoubt(parts);
  if (groups.every(({ payees }) => payees.every(({ script }) => script.length > 0))) return { psbt };
  const scripts = new Map(groups.flatMap((group) => [...(group.scripts ?? [])]));
  const outputs = psbt.outputs.map((output, index) => ({ ...output, script: scripts.get(index) ?? output.script }));
  const modifiable = (psbt.modifiable ?? 0) & ~(MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS);
  return { psbt: { ...psbt, outputs, modifiable } };
}
