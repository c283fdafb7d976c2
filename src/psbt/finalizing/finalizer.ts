import { EMPTY } from '../../bytes/bytes.ts';
import { attempt, itemAt, TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { describeFailure, type Failure, verdictOf } from '../../interpreter/report.ts';
import { SEQUENCE_FINAL } from '../../script/locktime.ts';
import { p2shScript, p2wshScript } from '../../script/templates.ts';
import { fieldsOf } from '../field.ts';
import { noteFrom, scriptsNote } from '../input-scripts.ts';
import { type InputNote, isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { withAggregatedSignatures } from '../signing/musig/progress.ts';
import { keepCache, type SignatureCache, signatureCache } from '../signing/signature-cache.ts';
import { checkSpendSignatures, type HeldSignature, heldSignatures } from '../signing/signatures.ts';
import { type Spend, spendsOf } from '../signing/spending.ts';
import { type FinalScripts, requireLocktime } from '../transaction.ts';
import { spentOutput, type UtxoOptions, utxoFault } from '../utxo.ts';
import { finalFailures, withoutFinal } from './final-scripts.ts';
import { type Shortfall, shortfallOf, sighashNote, trimmedNote } from './lacks.ts';
import { type LeafChoice, leafChoice, onChosenLeaves, revealedLeaf } from './leaves.ts';
import { knownScripts, type Satisfier, satisfierFor } from './satisfy.ts';

/** Returns the scriptSig and witness for an input, or undefined to leave the input to the built-in finalizer. */
export type CustomFinalizer<P extends Psbt = Psbt> = (
  input: P['inputs'][number],
  index: number,
  psbt: P,
) => Partial<FinalScripts> | undefined;

/** These options control `finalizePsbt`. */
export interface FinalizeOptions<P extends Psbt = Psbt> extends UtxoOptions {
  /** The indexes of the inputs to finalize. The default is all inputs. */
  readonly inputs?: readonly number[];
  /**
   * The hashes of taproot leaves to spend by. An input that has one of these leaves never uses another path, and other
   * inputs may use any path. It is an `unknown-leaf` error if no input has a chosen leaf.
   */
  readonly leaves?: readonly Uint8Array[];
  readonly custom?: CustomFinalizer<P>;
  /** The rules that each input's scripts must pass, or false to skip verification. The default is `standard`. */
  readonly verify?: 'standard' | 'consensus' | false;
  /** Accepts a witness that others could alter, if no other exists. Any witness without a signature is malleable. */
  readonly allowMalleable?: boolean;
  /** Keeps the signatures, scripts and key origins, which BIP 174 clears. */
  readonly keepFields?: boolean;
}

/** Holds the result of `finalizePsbt`. */
export interface FinalizeResult<P extends Psbt = Psbt> {
  readonly psbt: P;
  /** Whether every input is final and `unfinished` is empty. */
  readonly complete: boolean;
  /**
   * Explains each input that could not be finalized. The codes include `malleable-only`, `invalid-final`,
   * `undetermined-scripts` and `other-path`. An input may have several notes.
   */
  readonly unfinished: readonly InputNote[];
}

interface Job {
  readonly psbt: Psbt;
  readonly options: FinalizeOptions;
  readonly satisfy: Satisfier;
  /** What the scripts run on: the PSBT's own, perhaps with a signature cache. */
  readonly network: Network;
  readonly locktime: number;
  readonly choice: LeafChoice;
}

/** A final input, or why there is none. */
export type Outcome = { readonly final: PsbtInput } | Shortfall;

function finalInput(
  index: number,
  { scriptSig = EMPTY, witness = [] }: Partial<FinalScripts>,
  { psbt, options }: Job,
): PsbtInput {
  const input = itemAt(psbt.inputs, index);
  const rules = psbtRules(psbt.network);
  const kept: Record<string, unknown> = {};
  for (const name of Object.keys(input)) {
    if (options.keepFields || !rules.input.byName.get(name)?.untilFinal) kept[name] = fieldsOf(input)[name];
  }
  // BIP 174 leaves an empty part unset. If both are empty, one must stay to show that the input is final.
  if (scriptSig.length > 0) kept.finalScriptSig = scriptSig;
  if (witness.length > 0 || (scriptSig.length === 0 && !isFinal(input))) kept.finalWitness = witness;
  const plain = kept as object as PsbtInput;
  const final = (!options.keepFields && psbt.network.silentPayments?.finalized(plain)) || plain;
  return rules.finalized?.(final, psbt.network) ?? final;
}

/** Where nothing is verified, the input's own scripts can stand in for a missing UTXO. */
function spentScript({ input, network }: Spend, { options }: Job): Uint8Array | undefined {
  const spent = spentOutput(input, network);
  if (spent || options.verify !== false) return spent?.script;
  if (input.redeemScript) return p2shScript(network.chain.hash160(input.redeemScript));
  return input.witnessScript && p2wshScript(sha256(input.witnessScript));
}

/** With `explain` false, a failure has no notes: working them out takes several more runs of the witness builder. */
function build(spend: Spend, signatures: readonly HeldSignature[], job: Job, { explain = true } = {}): Outcome {
  const { index, input, scripts } = spend;
  const { psbt, options, satisfy, locktime, choice } = job;
  const script = spentScript(spend, job);
  const note = script && scripts.type === undefined ? undefined : scriptsNote(scripts, index);
  if (note || !script) return { notes: note ? [trimmedNote(spend, note)] : [] };
  const known = knownScripts(spend, script);
  const found =
    satisfy(known, spend, signatures) ??
    (options.allowMalleable && satisfy(known, spend, signatures, { allowMalleable: true }));
  if (found) return { final: finalInput(index, found, job) };
  if (!explain) return { notes: [] };
  const timing = { version: psbt.txVersion, locktime, sequence: input.sequence ?? SEQUENCE_FINAL };
  return shortfallOf({ spend, known, signatures, timing, satisfy, leavesOnly: choice.inputs.has(index) });
}

/** Leaves out the signatures that do not verify, so that one bad signer does not block the others. */
function buildCarefully(spend: Spend, job: Job): Outcome {
  const checks = checkSpendSignatures(spend);
  const outcome = build(
    spend,
    checks.filter(({ verdict }) => verdict !== 'invalid'),
    job,
  );
  if ('final' in outcome) return outcome;
  const bad = checks
    .filter(({ verdict }) => verdict === 'invalid')
    .map(({ publicKey, reason }) => ({
      input: spend.index,
      code: 'invalid-signature',
      message: `The signature for ${toHex(publicKey)} does not verify. ${reason}`,
    }));
  return { ...outcome, notes: [...bad, ...outcome.notes] };
}

function utxoNote(index: number, { psbt, options }: Job): InputNote | undefined {
  const fault = options.allowUtxoMismatch ? undefined : utxoFault(itemAt(psbt.inputs, index), index, psbt.network);
  return fault && noteFrom(fault, index);
}

function firstTry(spend: Spend, job: Job): Outcome {
  const { index, input } = spend;
  const { psbt, options } = job;
  const note = utxoNote(index, job) ?? sighashNote(spend);
  if (note) return { notes: [note] };
  const custom = options.custom?.(input, index, psbt);
  if (custom) return { final: finalInput(index, custom, job) };
  const explain = options.verify === false;
  const outcome = build(spend, heldSignatures(spend), job, { explain });
  return 'final' in outcome || explain ? outcome : buildCarefully(spend, job);
}

/** A refusal that concerns one input is that input's note, and does not stop the others. */
function guarded(index: number, work: () => Outcome): Outcome {
  const outcome = attempt(work);
  return outcome instanceof TapwrightError ? { notes: [noteFrom(outcome, index)] } : outcome;
}

export function withOutcomes(psbt: Psbt, outcomes: ReadonlyMap<number, Outcome>): Psbt {
  const inputs = psbt.inputs.map((input, index) => {
    const outcome = outcomes.get(index);
    return outcome && 'final' in outcome ? outcome.final : input;
  });
  return { ...psbt, inputs };
}

const reasonOf = (failure: Failure): string => describeFailure({ ...failure, input: undefined });

/** Runs the new final scripts of these inputs, takes back those that fail, and gives those inputs. */
function takeBackInvalid(spends: readonly Spend[], outcomes: Map<number, Outcome>, job: Job): Spend[] {
  const { psbt, options, network } = job;
  if (options.verify === false) return [];
  const built = spends.map(({ index }) => index).filter((index) => 'final' in (outcomes.get(index) ?? {}));
  const failures = finalFailures(withOutcomes(psbt, outcomes), built, options.verify, network);
  for (const [input, failure] of failures) {
    outcomes.set(input, { notes: [{ input, code: `${verdictOf(failure)}-scripts`, message: reasonOf(failure) }] });
  }
  return spends.filter(({ index }) => failures.has(index));
}

/** Why each of these inputs, which arrived final, cannot be taken as it is. */
function doubtsAbout(finals: readonly number[], psbt: Psbt, options: FinalizeOptions, network: Network): InputNote[] {
  if (options.verify === false) return [];
  return [...finalFailures(psbt, finals, options.verify, network)].map(([input, failure]) =>
    failure.breaks
      ? { input, code: 'invalid-final', message: `Its final scripts are not valid. ${reasonOf(failure)}` }
      : { input, code: 'undetermined-scripts', message: `Its final scripts cannot be judged. ${reasonOf(failure)}` },
  );
}

function offChosenLeaves(finals: readonly number[], { inputs, network }: Psbt, choice: LeafChoice): InputNote[] {
  return finals
    .filter((index) => choice.inputs.has(index) && !choice.has(revealedLeaf(itemAt(inputs, index), network)))
    .map((input) => ({
      input,
      code: 'other-path',
      message: 'It is already finalized on a different path from the chosen leaf.',
    }));
}

function finalizeOpen(indexes: readonly number[], outcomes: Map<number, Outcome>, job: Job): void {
  const { psbt, choice } = job;
  const inputs = psbt.inputs.map((input, index) =>
    choice.inputs.has(index) ? onChosenLeaves(input, choice, psbt.network) : input,
  );
  const spends = indexes.map(spendsOf({ ...psbt, inputs }));
  const tryEach = (some: readonly Spend[], work: typeof firstTry): Spend[] => {
    for (const spend of some) {
      outcomes.set(
        spend.index,
        guarded(spend.index, () => work(spend, job)),
      );
    }
    return takeBackInvalid(some, outcomes, job);
  };
  // Signatures are checked one by one only after a failure, so that the usual case verifies each once.
  const suspects = tryEach(spends, firstTry).filter((spend) =>
    checkSpendSignatures(spend).some(({ verdict }) => verdict === 'invalid'),
  );
  if (suspects.length > 0) tryEach(suspects, buildCarefully);
}

/** By input, for each chosen one. Final scripts that fail are built again, if the input's other fields allow it. */
export function finalizeInputs(
  given: Psbt,
  options: FinalizeOptions,
  network: Network = given.network,
): Map<number, Outcome> {
  const chosen = [...new Set(options.inputs ?? given.inputs.keys())];
  const locktime = requireLocktime(given);
  const choice = leafChoice(given, options.leaves);
  const finals = chosen.filter((index) => isFinal(itemAt(given.inputs, index, 'input')));
  const notes = [...offChosenLeaves(finals, given, choice), ...doubtsAbout(finals, given, options, network)];
  const doubts = new Map(notes.map((note) => [note.input, note]));
  const settled = new Set(finals.filter((index) => !doubts.has(index)));
  const inputs = given.inputs.map((input, index) => (settled.has(index) ? input : withoutFinal(input)));
  const psbt = withAggregatedSignatures({ ...given, inputs });
  const job: Job = { psbt, options, network, satisfy: satisfierFor(psbt), locktime, choice };

  const outcomes = new Map<number, Outcome>();
  for (const index of chosen) {
    const note = settled.has(index) ? utxoNote(index, job) : doubts.get(index);
    const stays = settled.has(index) && !note;
    outcomes.set(
      index,
      stays ? guarded(index, () => ({ final: finalInput(index, {}, job) })) : { notes: note ? [note] : [] },
    );
  }
  const open = chosen.filter((index) => !settled.has(index) && doubts.get(index)?.code !== 'undetermined-scripts');
  finalizeOpen(open, outcomes, job);
  for (const index of open) {
    const [doubt, outcome] = [doubts.get(index), outcomes.get(index)];
    if (doubt && outcome && 'notes' in outcome) outcomes.set(index, { ...outcome, notes: [doubt, ...outcome.notes] });
  }
  return outcomes;
}

/**
 * Builds the smallest non-malleable scriptSig and witness for each input that has enough signatures and preimages. It
 * keeps them only if the interpreter accepts them. Check `complete`, because an unfinished input is not an error.
 *
 * It handles the standard scripts, Miniscript, and Blockstream Green's 2-of-2 with a delay. It also handles Miniscript
 * with an inscription envelope, with data pushes that are dropped, or with timelocks that end in OP_DROP. Use `custom`
 * for any other script.
 *
 * A bad signature is ignored if the good signatures suffice. An input that is already final is verified, and is rebuilt
 * from its signatures if it fails. An empty final field counts as final only if the UTXO needs no witness.
 */
export function finalizePsbt<P extends Psbt>(psbt: P, options: FinalizeOptions<P> = {}): FinalizeResult<P> {
  return finalizeWithCache(psbt, options, signatureCache(psbt.network.curve));
}

export function finalizeWithCache<P extends Psbt>(
  psbt: P,
  options: FinalizeOptions<P>,
  cache: SignatureCache,
): FinalizeResult<P> {
  const outcomes = finalizeInputs(psbt, options as FinalizeOptions, { ...psbt.network, curve: cache.curve });
  const finalized = withOutcomes(psbt, outcomes) as P;
  keepCache(finalized, cache);
  const unfinished = [...outcomes.values()].flatMap((outcome) => ('notes' in outcome ? outcome.notes : []));
  return { psbt: finalized, complete: unfinished.length === 0 && finalized.inputs.every(isFinal), unfinished };
}
