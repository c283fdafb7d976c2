import { compareBytes, equalBytes } from '../bytes/bytes.ts';
import { attempt, checkLimit, type ErrorDetails, TapwrightError, within } from '../bytes/error.ts';
import { once } from '../bytes/memo.ts';
import { toHex } from '../bytes/text.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { MODIFIABLE, type Psbt, type PsbtMap } from '../psbt/psbt.ts';
import { effectiveType, hasSignature, sighashTypesIn } from '../psbt/sighash-types.ts';
import {
  GLOBAL_SHARE_TYPES,
  INPUT_SHARE_TYPES,
  type ShareTypes,
  type SilentOutput,
  silentCodeOf,
} from '../psbt/silent.ts';
import { formatCode, isCode } from './address.ts';
import { verifyDleq } from './dleq.ts';
import { OUTPUT_CODE, OUTPUT_LABEL, oneField, type Share, sharesIn } from './fields.ts';
import { multiply, sumPoints } from './points.ts';
import { checkInputVersions, type InputPart, partOf } from './psbt-inputs.ts';
import { inputHash, MOST_OUTPUTS, outputScript, outputTweak } from './shared-secret.ts';

// BIP 375's checks of a PSBT, and the output scripts that its shares give.

/** Above what a transaction that nodes relay can have: inputs times scan keys. */
const MOST_PAIRS = 2_000_000;
/** Each takes four multiplications to check. */
const MOST_SHARES = 50_000;

interface Payee {
  readonly index: number;
  readonly code: Uint8Array;
  /** Empty while it is missing. */
  readonly script: Uint8Array;
}

/** The outputs to one scan key. */
export interface Group {
  readonly scanKey: Uint8Array;
  readonly payees: readonly Payee[];
  /** The inputs whose shares are still needed. */
  readonly waiting: readonly number[];
  /** Whether one share stands for all inputs. */
  readonly isGlobal: boolean;
  /** By output index, once no share is needed. */
  readonly scripts?: ReadonlyMap<number, Uint8Array> | undefined;
}

export interface Inspection {
  readonly parts: readonly InputPart[];
  readonly groups: readonly Group[];
}

function refusal(code: string, message: string, details: ErrorDetails = {}): TapwrightError {
  return new TapwrightError(code, message, { refused: true, ...details });
}

function payeesOf({ outputs, network }: Psbt): Payee[] {
  return outputs.flatMap((output, index) =>
    within(`Output ${index}`, { output: index }, () => {
      const code = oneField(output, OUTPUT_CODE, network);
      if (oneField(output, OUTPUT_LABEL, network) !== undefined && !code) {
        throw new TapwrightError('missing-psbt-field', 'It has a silent payment label, and no address.');
      }
      return code ? [{ index, code, script: output.script }] : [];
    }),
  );
}

/** Nothing that the outputs depend on may be left open. A taproot signature of the default type covers what ALL does. */
function checkClosed({ version, modifiable = 0, inputs }: Psbt, payees: readonly Payee[]): void {
  if (version !== 2) throw new TapwrightError('forbidden-psbt-field', 'Version 0 cannot hold a silent payment.');
  if (modifiable & (MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS) && payees.some(({ script }) => script.length > 0)) {
    throw refusal(
      'invalid-silent-payment',
      'A silent output has its script, and inputs or outputs may still be added.',
    );
  }
  for (const [input, fields] of inputs.entries()) {
    const types = [fields.sighashType ?? SIGHASH.ALL, ...sighashTypesIn(fields).map(effectiveType)];
    if (types.some((type) => type !== SIGHASH.ALL)) {
      throw refusal('silent-sighash', `Input ${input} has another sighash type than ALL, which BIP 375 forbids.`, {
        input,
      });
    }
    if (hasSignature(fields) && payees.some(({ script }) => script.length === 0)) {
      throw refusal('invalid-silent-payment', `Input ${input} was signed before a silent output had its script.`, {
        input,
      });
    }
  }
}

function checkProof(
  publicKey: Uint8Array | undefined,
  base: Uint8Array,
  { share, proof }: Share,
  { network }: Psbt,
): void {
  if (!publicKey) {
    throw refusal('invalid-dleq-proof', 'The ECDH share cannot be checked without the public key of each input.', {
      hint: 'Add the key origins with updatePsbt() or `psbt update`.',
    });
  }
  if (verifyDleq({ publicKey, base, share }, proof, network)) return;
  throw refusal('invalid-dleq-proof', `The proof of the ECDH share for the scan key ${toHex(base)} does not verify.`, {
    hint: 'The share is wrong, or the inputs have changed since it was made. Start again from the unsigned PSBT.',
  });
}

/**
 * BIP 375's text counts `k` in the order of the spend keys, and its validator and vectors in that of the outputs. A
 * receiver finds either, so scripts that are there may follow either. New ones follow the outputs, which every signer
 * that passes the vectors accepts.
 */
function scriptsOf(payees: readonly Payee[], secret: Uint8Array, { network }: Psbt): Map<number, Uint8Array> {
  let wrong: Payee | undefined;
  for (const order of [payees, payees.toSorted((a, b) => compareBytes(a.code, b.code))]) {
    const scripts = order.map(({ code }, k) => outputScript(code.subarray(33), outputTweak(secret, k), network.curve));
    const differing = order.find(({ script }, k) => script.length > 0 && !equalBytes(script, scripts[k] as Uint8Array));
    if (!differing) return new Map(order.map(({ index }, k) => [index, scripts[k] as Uint8Array]));
    wrong ??= differing;
  }
  const message = `Output ${wrong?.index} is not what these inputs give for its silent payment address, so its payee would never find it.`;
  throw refusal('wrong-silent-output', message, { output: wrong?.index });
}

function groupsOf(payees: readonly Payee[]): Map<string, Payee[]> {
  const groups = new Map<string, Payee[]>();
  for (const payee of payees) {
    const scanKey = toHex(payee.code.subarray(0, 33));
    const size = groups.get(scanKey)?.push(payee);
    if (!size) groups.set(scanKey, [payee]);
    else if (size > MOST_OUTPUTS) {
      throw refusal('limit-exceeded', `A receiver finds at most ${MOST_OUTPUTS} outputs in one transaction (BIP 352).`);
    }
  }
  return groups;
}

export function noSharingInput(): TapwrightError {
  return refusal('no-silent-input', 'A silent payment needs an input that has one key, and none of these does.', {
    hint: 'Spend a P2WPKH, P2SH-P2WPKH or P2PKH coin with a compressed key, or a taproot coin whose key path you hold. Otherwise ask the payee for an ordinary address.',
  });
}

function cancellingKeys(): TapwrightError {
  return refusal('no-silent-input', "The inputs' keys add up to zero, so they can make no silent payment.");
}

function inspectOnce(psbt: Psbt): Inspection {
  const { network, inputs } = psbt;
  const { curve } = network;
  const payees = payeesOf(psbt);
  const count = ({ unknown = [] }: PsbtMap, [type]: ShareTypes): number =>
    unknown.filter(({ key }) => key[0] === type).length;
  const held = inputs.reduce((sum, input) => sum + count(input, INPUT_SHARE_TYPES), count(psbt, GLOBAL_SHARE_TYPES));
  checkLimit(held, MOST_SHARES, 'ECDH shares in a PSBT');
  const global = within('Global map', {}, () => sharesIn(psbt, GLOBAL_SHARE_TYPES, network));
  const inInput = <Result>(input: number, work: () => Result): Result => within(`Input ${input}`, { input }, work);
  const shares = inputs.map((input, at) => inInput(at, () => sharesIn(input, INPUT_SHARE_TYPES, network)));
  if (payees.length === 0) return { parts: [], groups: [] };
  checkInputVersions(psbt);
  checkClosed(psbt, payees);

  const parts = inputs.map((input) => partOf(input, network));
  const counted = [...parts.keys()].filter((at) => parts[at]?.role !== 'passive');
  const keys = counted.map((at) => parts[at]?.publicKey);
  const isKnown = keys.length > 0 && keys.every((key) => key && curve.isPoint(key));
  const keySum = isKnown ? sumPoints(keys, curve) : undefined;
  if (isKnown && !keySum) throw cancellingKeys();

  const byScanKey = groupsOf(payees);
  checkLimit(byScanKey.size * inputs.length, MOST_PAIRS, 'pairs of an input and a scan key in a PSBT');
  const hashed = once(() => keySum && inputHash(inputs, keySum));
  const groups = [...byScanKey].map(([name, members]): Group => {
    const scanKey = (members[0] as Payee).code.subarray(0, 33);
    const stated = members.find(({ script }) => script.length > 0);
    const whole = global.get(name);
    if (counted.length === 0 && (stated || whole)) throw noSharingInput();
    if (whole) within('Global map', {}, () => checkProof(keySum, scanKey, whole, psbt));
    const single = (whole ? [] : counted).map((at) => {
      const share = shares[at]?.get(name);
      if (share) inInput(at, () => checkProof(parts[at]?.publicKey, scanKey, share, psbt));
      return share?.share;
    });
    const waiting = whole ? [] : counted.filter((_, at) => !single[at]);
    if (stated && waiting.length > 0) {
      const message = `Output ${stated.index} has a script, and input ${waiting[0]} has no ECDH share to prove it.`;
      throw refusal('unproved-silent-output', message, { output: stated.index, input: waiting[0] });
    }
    const share = whole?.share ?? (waiting.length === 0 ? sumPoints(single, curve) : undefined);
    const secret = share && multiply(share, hashed() ?? 0n, curve);
    return {
      scanKey,
      payees: members,
      waiting,
      isGlobal: !!whole,
      scripts: secret && scriptsOf(members, secret, psbt),
    };
  });
  return { parts, groups };
}

/** Signing, its summary and extracting all ask, and each proof takes four multiplications. */
const inspections = new WeakMap<Psbt, Inspection>();

/** Refuses a PSBT that breaks a rule of BIP 375. It takes the inputs' fields at their word, and notes its doubts. */
export function inspect(psbt: Psbt): Inspection {
  const inspection = inspections.get(psbt) ?? inspectOnce(psbt);
  inspections.set(psbt, inspection);
  return inspection;
}

/**
 * Checks a PSBT's silent payment fields, shares, proofs and scripts (BIP 375), and returns its silent outputs. It
 * throws if a check fails. An output is `proved` only if each input's key matches the UTXO that the PSBT states. It
 * trusts those UTXOs, whereas `signPsbt` makes further checks.
 */
export function verifySilentPayments(psbt: Psbt): SilentOutput[] {
  const { parts, groups } = inspect(psbt);
  const known = parts.some(({ doubt }) => doubt) ? 'unproved' : 'proved';
  return groups
    .flatMap(({ payees }) => payees)
    .sort((a, b) => a.index - b.index)
    .map(({ index, code, script }) => ({
      index,
      address: formatCode(code, psbt.network),
      state: script.length === 0 ? 'missing' : known,
    }));
}

export function describeOutputs(psbt: Psbt): SilentOutput[] {
  const verified = attempt(() => verifySilentPayments(psbt));
  if (!(verified instanceof TapwrightError)) return verified;
  return psbt.outputs.flatMap((output, index): SilentOutput[] => {
    const code = silentCodeOf(output);
    if (!code || !isCode(code, psbt.network)) return [];
    return [{ index, address: formatCode(code, psbt.network), state: output.script.length ? 'unproved' : 'missing' }];
  });
}

/** A share that is proved for a key which is not the coin's gives an output that nobody finds. */
export function checkNoDoubt(parts: readonly InputPart[]): void {
  const input = parts.findIndex(({ doubt }) => doubt);
  if (input < 0) return;
  const message = `The silent payment cannot be proved from input ${input}: ${parts[input]?.doubt}.`;
  throw refusal('unproved-silent-output', message, { input });
}

export function checkSighashType(sighashType: number = SIGHASH.ALL): void {
  if (effectiveType(sighashType) === SIGHASH.ALL) return;
  throw refusal('silent-sighash', 'A silent payment is signed with sighash type ALL, and no other (BIP 375).');
}

export function checkProved(psbt: Psbt, sighashType?: number): void {
  checkSighashType(sighashType);
  const missing = verifySilentPayments(psbt).find(({ state }) => state === 'missing');
  if (missing) {
    throw refusal('missing-silent-output', `Output ${missing.index} is a silent payment that has no script yet.`, {
      output: missing.index,
      hint: "The holders of the inputs' keys work it out, with signPsbt() or `psbt sign`.",
    });
  }
  checkNoDoubt(inspect(psbt).parts);
}
