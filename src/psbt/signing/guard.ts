import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { type DerivationPath, formatPath } from '../../keys/path.ts';
import { formatSighashType, SIGHASH } from '../../keys/sighash-type.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../descriptor-search.ts';
import { joinItems } from '../field.ts';
import { INPUT_FIELDS } from '../fields.ts';
import { checkMessageSighash } from '../message.ts';
import { coinTypeOf, TEST_COIN_TYPE } from '../network-hints.ts';
import type { Ownership } from '../ownership.ts';
import { isFinal, MODIFIABLE, type Psbt, type PsbtInput, type TapScriptSignature } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { effectiveType } from '../sighash-types.ts';
import { type KeyAt, paysSilently, silentRules } from '../silent.ts';
import { checkUtxos, type UtxoOptions } from '../utxo.ts';
import { type HeldSignature, judgeSignature } from './signatures.ts';
import type { Slot } from './slots.ts';
import { type Spend, spendsOf } from './spending.ts';
import { uncoveredAmong, unvouchedInputs } from './vouching.ts';

// What every way of signing shares: the checks before a signature, and putting it into the PSBT.

/** These options are shared by all signing functions. Each `allow` option turns off a safety check. */
export interface SigningOptions extends UtxoOptions, DescriptorSearch {
  /** The indexes of the inputs to sign. The default is all inputs. */
  readonly inputs?: readonly number[];
  /** The hashes of the taproot leaves to sign. No other leaf or key path of any taproot input is then signed. */
  readonly leaves?: readonly Uint8Array[];
  /** The type to sign with. An input that asks for another is refused. Default ALL, or DEFAULT in taproot. */
  readonly sighashType?: number;
  /** The NONE, SINGLE or ANYONECANPAY types that an input may ask for. They let others change the transaction. */
  readonly allowSighashTypes?: readonly number[];
  /** Signs a legacy input without its previous transaction. Such a signature does not cover the amount. */
  readonly allowLegacyWitnessUtxo?: boolean;
  /**
   * Refuses to sign a non-taproot input unless every input has its previous transaction. A BIP 143 signature covers
   * only its own input's amount, so false amounts over two rounds of signing can hide a fee. For a taproot input with
   * ANYONECANPAY, the other inputs must have their previous transactions.
   */
  readonly requirePreviousTransactions?: boolean;
  /** Signs a PSET that is not fully blinded, or whose stated amounts are not proved to match its commitments. */
  readonly allowUnprovenAmounts?: boolean;
  /** Signs a PSET without checking its range proofs. */
  readonly allowInvalidProofs?: boolean;
  /**
   * Your wallet's descriptors, in addition to any that sign. Outputs that they derive are marked as change. In a PSET,
   * outputs to `ct()` descriptors must unblind with their view keys.
   */
  readonly descriptors?: readonly UpdatingDescriptor[];
  /** Signs only the inputs that one of the descriptors derives, whichever key is used. */
  readonly requireDescriptor?: boolean;
  /** Lets a descriptor's private keys sign scripts that it does not derive. Without key origins, `range` is searched. */
  readonly allowOutsideDescriptor?: boolean;
  /**
   * Signs with a descriptor of another network, or on a test network with a mainnet path. Such a path follows BIP 44,
   * 48, 49, 84, 86 or 87 with coin type 0. Liquid's coin type 1776 counts too, unless the signature covers a fee in the
   * test asset. The signature is valid on mainnet, so use this only for keys that hold no real funds.
   */
  readonly allowOtherNetwork?: boolean;
  /** Signs the key path of an input that names leaves and no internal key. The leaves are then not revealed. */
  readonly allowKeyPath?: boolean;
}

/** The inputs that `options` picks, each once. */
export function chosenSpends(psbt: Psbt, { inputs }: SigningOptions): Spend[] {
  return [...new Set(inputs ?? psbt.inputs.keys())].map(spendsOf(psbt));
}

/** A signature that does not verify, as after a change to the transaction, holds no place. */
function stands(spend: Spend, { publicKey, leafHash, signature }: Omit<Slot, 'origin'>): boolean {
  if (!signature) return false;
  const { scripts } = spend;
  const held: HeldSignature =
    scripts.kind === 'taproot'
      ? { scheme: 'schnorr', publicKey: leafHash ? publicKey : scripts.outputKey, leafHash, signature }
      : { scheme: 'ecdsa', publicKey, signature };
  return judgeSignature(spend, held).verdict !== 'invalid';
}

export function isOpen(slot: Slot, spend: Spend, options: SigningOptions): boolean {
  const { input, scripts } = spend;
  const { leaves } = options;
  if (isFinal(input) || stands(spend, slot)) return false;
  if (scripts.kind !== 'taproot') return !legacyUtxoFault(spend, options);
  if (leaves) return leaves.some((hash) => slot.leafHash && equalBytes(hash, slot.leafHash));
  // A key path signature is the lightest spend, so nothing more is needed.
  return !slot.leafHash || !stands(spend, { publicKey: scripts.outputKey, signature: input.tapKeySignature });
}

function refuse({ index }: Spend, code: string, problem: string, hint?: string): TapwrightError {
  return new TapwrightError(code, `Input ${index}: ${problem}.`, { input: index, hint });
}

function sighashTypeFor(spend: Spend, psbt: Psbt, options: SigningOptions): number {
  const asked = spend.input.sighashType ?? options.sighashType ?? SIGHASH.DEFAULT;
  const type = spend.scripts.kind === 'taproot' ? asked : effectiveType(asked);
  if (effectiveType(type) === SIGHASH.ALL && options.sighashType === undefined) return type;
  const name = formatSighashType(type, spend.network.chain.sighashTypes);
  const { outputs, anyoneCanPay } = sighashScope(type);
  if (name.startsWith('0x')) throw refuse(spend, 'invalid-sighash-type', `nodes do not relay sighash type ${name}`);
  if (effectiveType(options.sighashType ?? type) !== effectiveType(type)) {
    throw refuse(spend, 'sighash-mismatch', `it asks for sighash type ${name}, which is not the one given`);
  }
  // In a legacy input that would sign the number one, and so every transaction.
  if (outputs === 'single' && spend.index >= psbt.outputs.length) {
    throw refuse(spend, 'sighash-single-no-output', `${name} signs output ${spend.index}, and there is none`);
  }
  const allowed = options.sighashType !== undefined || options.allowSighashTypes?.includes(type);
  if (allowed || (outputs === 'all' && !anyoneCanPay)) return type;
  const problem = `it asks for sighash type ${name}, which lets others change the transaction after you sign`;
  throw refuse(
    spend,
    'unusual-sighash',
    problem,
    `If you mean that, pass allowSighashTypes or --allow-sighash '${name}'.`,
  );
}

/** What a signature covers after OP_CODESEPARATOR depends on the branch that will run, which a PSBT does not say. */
function checkNoSeparator(spend: Spend, { script }: Slot): void {
  if (!script?.includes(OP.CODESEPARATOR)) return;
  if (!scriptInstructions(script).some(({ opcode }) => opcode === OP.CODESEPARATOR)) return;
  const hint = 'Work out the digest with createSighasher(), and set the signature with updateInput().';
  throw refuse(spend, 'code-separator', 'its script has OP_CODESEPARATOR', hint);
}

export function legacyUtxoFault(spend: Spend, options: SigningOptions): TapwrightError | undefined {
  if (spend.scripts.kind !== 'legacy' || spend.input.nonWitnessUtxo || options.allowLegacyWitnessUtxo) return undefined;
  const problem = 'it is not segwit, so only its whole previous transaction can vouch for its amount';
  return refuse(spend, 'missing-previous-transaction', problem, 'Add it with updatePsbt() or `psbt update --prev-tx`.');
}

/** Whoever is being cheated believes that the coins are test coins, so the condition is about the keys. */
export const OTHER_NETWORK_HINT =
  'A signature is valid on every network, so pass allowOtherNetwork or --allow-other-network only if these keys hold no real coins.';

/** SLIP 44's numbers. */
const BITCOIN_COIN_TYPE = 0;
const LIQUID_COIN_TYPE = 1776;

/** A signature for a test network is as good on mainnet, unless it covers a fee output that names the test asset. */
function checkPath(psbt: Psbt, spend: Spend, path: DerivationPath, sighashType: number): void {
  const { network } = psbt;
  const coin = network.coinType === TEST_COIN_TYPE ? coinTypeOf(path) : undefined;
  const namesAsset = (): boolean => sighashScope(sighashType).outputs === 'all' && !!psbtRules(network).fee?.(psbt);
  if (coin !== BITCOIN_COIN_TYPE && (coin !== LIQUID_COIN_TYPE || namesAsset())) return;
  const problem = `${formatPath(path)} is a mainnet wallet's path, and a signature made for ${network.name} could spend real coins`;
  const hint = `Name the main network with --network only if you mean to spend real coins. ${OTHER_NETWORK_HINT}`;
  throw refuse(spend, 'mainnet-path', problem, hint);
}

/** In a silent payment a key gives its ECDH share, and then signs knowing which inputs' keys are at hand. */
type SilentStep = 'share' | KeyAt;

/** `paths` are those of the keys that will sign, as far as the signer knows them. */
export type Guard = (spend: Spend, slot: Slot, paths?: readonly DerivationPath[], step?: SilentStep) => number;

function silentGuard(
  psbt: Psbt,
  { sighashType }: SigningOptions,
  own?: Ownership,
): (spend: Spend, paths: readonly DerivationPath[], step?: SilentStep) => void {
  const rules = silentRules(psbt.network);
  const derives = (input: number): boolean => !!own?.inputs()[input];
  const passed = new Set<boolean>();
  return ({ index, scripts }, paths, step) => {
    const isTaproot = scripts.kind === 'taproot';
    if (step === 'share') rules.checkSharing(index, paths, sighashType);
    else if (!passed.has(isTaproot)) {
      rules.check(psbt, sighashType);
      rules.checkOthers(psbt, { isTaproot, derives, keyAt: step });
      passed.add(isTaproot);
    }
  };
}

/** Gives the sighash type for a slot that is about to be signed, after every check that a signer owes. */
export function signingGuard(psbt: Psbt, options: SigningOptions, own?: Ownership): Guard {
  const checkWhole = once(() => {
    if (!options.allowUtxoMismatch) checkUtxos(psbt);
    checkMessageSighash(psbt, options.sighashType);
    psbtRules(psbt.network).checkSignable?.(psbt, options, own);
    return true;
  });
  const unvouched = options.requirePreviousTransactions ? unvouchedInputs(psbt) : [];
  const checkSilent = paysSilently(psbt) ? once(() => silentGuard(psbt, options, own)) : undefined;
  return (spend, slot, held = [], step = undefined) => {
    const paths = [slot.origin?.path ?? [], ...held];
    checkWhole();
    checkSilent?.()(spend, paths, step);
    const { index, scripts } = spend;
    const signed = { index, kind: scripts.kind, sighashType: spend.input.sighashType ?? options.sighashType };
    const input = scripts.kind === 'taproot' ? uncoveredAmong(unvouched, signed) : unvouched[0];
    if (input !== undefined) {
      const message = `Input ${input} has no previous transaction to vouch for its amount.`;
      throw new TapwrightError('missing-previous-transaction', message, { input });
    }
    const fault = spend.scripts.fault ?? legacyUtxoFault(spend, options);
    if (fault) throw fault;
    checkNoSeparator(spend, slot);
    const sighashType = sighashTypeFor(spend, psbt, options);
    if (options.allowOtherNetwork) return sighashType;
    for (const path of paths) checkPath(psbt, spend, path, sighashType);
    return sighashType;
  };
}

export interface NewSignature {
  readonly spend: Spend;
  readonly slot: Slot;
  readonly signature: Uint8Array;
  readonly sighashType: number;
}

/**
 * Core finalizes a signature of other than the default type only if the input states that type. Where others sign
 * too, stating it would bind them to it, so it is stated only for a signature that spends alone.
 */
function typeToState(input: PsbtInput, [only, other]: readonly NewSignature[]): number | undefined {
  if (!only || other || input.partialSignatures?.length || input.tapScriptSignatures?.length) return undefined;
  const { spend, slot, sighashType } = only;
  const { kind, type = '' } = spend.scripts;
  if (kind === 'taproot') return slot.leafHash || sighashType === SIGHASH.DEFAULT ? undefined : sighashType;
  return /p2w?pkh?$/.test(type) && sighashType !== SIGHASH.ALL ? sighashType : undefined;
}

function signInput(input: PsbtInput, added: readonly NewSignature[]): PsbtInput {
  const taproot = added[0]?.spend.scripts.kind === 'taproot';
  // V8 is slow to add a field to a copy that a spread made.
  const signed: { -readonly [Name in keyof PsbtInput]: PsbtInput[Name] } = Object.assign({}, input);
  const stated = input.sighashType ?? typeToState(input, added);
  if (stated !== undefined) signed.sighashType = stated;
  const inLeaves: TapScriptSignature[] = [];
  if (!taproot) {
    const partial = added.map(({ slot, signature }) => ({ publicKey: slot.publicKey, signature }));
    signed.partialSignatures = joinItems(INPUT_FIELDS.partialSignatures, input.partialSignatures ?? [], partial);
    return signed;
  }
  for (const { slot, signature } of added) {
    if (slot.leafHash) inLeaves.push({ publicKey: slot.publicKey, leafHash: slot.leafHash, signature });
    else signed.tapKeySignature = signature;
  }
  if (inLeaves.length > 0) {
    signed.tapScriptSignatures = joinItems(INPUT_FIELDS.tapScriptSignatures, input.tapScriptSignatures ?? [], inLeaves);
  }
  return signed;
}

/** BIP 370: a signer closes whatever its signature covers. */
function flagsAfter(flags: number, { sighashType }: Pick<NewSignature, 'sighashType'>): number {
  const { anyoneCanPay, outputs } = sighashScope(sighashType);
  const closed = (anyoneCanPay ? 0 : MODIFIABLE.INPUTS) | (outputs === 'none' ? 0 : MODIFIABLE.OUTPUTS);
  return (flags & ~closed) | (outputs === 'single' ? MODIFIABLE.HAS_SIGHASH_SINGLE : 0);
}

export function withSignatures<P extends Psbt>(psbt: P, signatures: readonly NewSignature[]): P {
  if (signatures.length === 0) return psbt;
  const byInput: NewSignature[][] = psbt.inputs.map(() => []);
  for (const signature of signatures) byInput[signature.spend.index]?.push(signature);
  const inputs = psbt.inputs.map((input, index) => (byInput[index]?.length ? signInput(input, byInput[index]) : input));
  return afterSigning({ ...psbt, inputs }, signatures);
}

/** What changes in the whole PSBT once it holds signatures of these types. */
export function afterSigning<P extends Psbt>(psbt: P, signatures: readonly Pick<NewSignature, 'sighashType'>[]): P {
  if (signatures.length === 0) return psbt;
  const modifiable = signatures.reduce(flagsAfter, psbt.modifiable ?? 0);
  const flagsChanged = psbt.version === 2 && modifiable !== (psbt.modifiable ?? 0);
  const signed = { ...psbt, ...(flagsChanged && { modifiable }) };
  return (psbtRules(psbt.network).signed?.(signed) as P | undefined) ?? signed;
}
