import { EMPTY } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { describeFailure } from '../../interpreter/report.ts';
import { verifyInputs } from '../../interpreter/verify.ts';
import { SEQUENCE_FINAL } from '../../script/locktime.ts';
import { p2shScript, p2wshScript } from '../../script/templates.ts';
import { fieldsOf } from '../field.ts';
import { noteFrom, scriptsNote } from '../input-scripts.ts';
import { type InputNote, isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { effectiveType, partialSighashTypes } from '../sighash-types.ts';
import { withAggregatedSignatures } from '../signing/musig/progress.ts';
import { keepCache, signatureCache } from '../signing/signature-cache.ts';
import { checkSpendSignatures, type HeldSignature, heldSignatures } from '../signing/signatures.ts';
import { type Spend, spendsOf } from '../signing/spending.ts';
import { buildTransaction, type FinalScripts, finalScripts, requireLocktime } from '../transaction.ts';
import { spentOutput, spentOutputs, type UtxoOptions, utxoFault } from '../utxo.ts';
import { type Shortfall, shortfallOf } from './lacks.ts';
import { knownScripts, type Satisfier, satisfierFor } from './satisfy.ts';

/** Gives the scripts for an input that it knows how to spend, and undefined to leave it to the built-in finalizer. */
export type CustomFinalizer<P extends Psbt = Psbt> = (
  input: P['inputs'][number],
  index: number,
  psbt: P,
) => Partial<FinalScripts> | undefined;

export interface FinalizeOptions<P extends Psbt = Psbt> extends UtxoOptions {
  /** Only these inputs. Default all. */
  readonly inputs?: readonly number[];
  readonly custom?: CustomFinalizer<P>;
  /** The rules that each input's scripts must pass in the interpreter, or false to skip it. Default `standard`. */
  readonly verify?: 'standard' | 'consensus' | false;
  /** Where there is no other, accepts a witness that others could alter, which includes any without a signature. */
  readonly allowMalleable?: boolean;
  /** Keeps the signatures, scripts and key origins, which BIP 174 clears. */
  readonly keepFields?: boolean;
}

export interface FinalizeResult<P extends Psbt = Psbt> {
  readonly psbt: P;
  /** Whether every input is final. */
  readonly complete: boolean;
  /** What each input that was tried and is not final still lacks. An input may have several notes. */
  readonly unfinished: readonly InputNote[];
}

interface Job {
  readonly psbt: Psbt;
  readonly options: FinalizeOptions;
  readonly satisfy: Satisfier;
  /** What the scripts run on: the PSBT's own, perhaps with a signature cache. */
  readonly network: Network;
  readonly locktime: number;
}

/** A final input, or why there is none. */
export type Outcome = { readonly final: PsbtInput } | Shortfall;

function finalInput(
  input: PsbtInput,
  { scriptSig = EMPTY, witness = [] }: Partial<FinalScripts>,
  { psbt, options }: Job,
): PsbtInput {
  const rules = psbtRules(psbt.network);
  const kept: Record<string, unknown> = {};
  for (const name of Object.keys(input)) {
    if (options.keepFields || !rules.input.byName.get(name)?.untilFinal) kept[name] = fieldsOf(input)[name];
  }
  // BIP 174 leaves an empty part unset. If both are empty, one must stay to show that the input is final.
  if (scriptSig.length > 0) kept.finalScriptSig = scriptSig;
  if (witness.length > 0 || (scriptSig.length === 0 && !isFinal(input))) kept.finalWitness = witness;
  const final = kept as object as PsbtInput;
  return rules.finalized?.(final, psbt.network) ?? final;
}

/** Where nothing is verified, the input's own scripts can stand in for a missing UTXO. */
function spentScript({ input, network }: Spend, { options }: Job): Uint8Array | undefined {
  const spent = spentOutput(input, network);
  if (spent || options.verify !== false) return spent?.script;
  if (input.redeemScript) return p2shScript(network.chain.hash160(input.redeemScript));
  return input.witnessScript && p2wshScript(sha256(input.witnessScript));
}

/** BIP 174: one signature of another type than the input asks for fails the input. */
function sighashNote({ index, input, scripts }: Spend): InputNote | undefined {
  const { sighashType } = input;
  if (sighashType === undefined) return undefined;
  const asked = scripts.kind === 'taproot' ? sighashType : effectiveType(sighashType);
  if (partialSighashTypes(input).every((type) => type === asked)) return undefined;
  return {
    input: index,
    code: 'sighash-mismatch',
    message: 'It has a signature of another sighash type than it asks for.',
  };
}

/** With `explain` false, a failure has no notes: working them out takes several more runs of the witness builder. */
function build(spend: Spend, signatures: readonly HeldSignature[], job: Job, { explain = true } = {}): Outcome {
  const { index, input, scripts } = spend;
  const { psbt, options, satisfy, locktime } = job;
  const script = spentScript(spend, job);
  const note = script && scripts.type === undefined ? undefined : scriptsNote(scripts, index);
  if (note || !script) return { notes: note ? [note] : [] };
  const known = knownScripts(spend, script);
  const found =
    satisfy(known, spend, signatures) ??
    (options.allowMalleable && satisfy(known, spend, signatures, { allowMalleable: true }));
  if (found) return { final: finalInput(input, found, job) };
  if (!explain) return { notes: [] };
  const timing = { version: psbt.txVersion, locktime, sequence: input.sequence ?? SEQUENCE_FINAL };
  return shortfallOf({ spend, known, signatures, timing, satisfy });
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

function firstTry(spend: Spend, job: Job): Outcome {
  const { index, input, network } = spend;
  const { psbt, options } = job;
  const fault = options.allowUtxoMismatch ? undefined : utxoFault(input, index, network);
  const note = fault ? noteFrom(fault, index) : sighashNote(spend);
  if (note) return { notes: [note] };
  const custom = options.custom?.(input, index, psbt);
  if (custom) return { final: finalInput(input, custom, job) };
  const explain = options.verify === false;
  const outcome = build(spend, heldSignatures(spend), job, { explain });
  return 'final' in outcome || explain ? outcome : buildCarefully(spend, job);
}

/** A refusal that concerns one input is that input's note, and does not stop the others. */
function guarded(spend: Spend, work: () => Outcome): Outcome {
  const outcome = attempt(work);
  return outcome instanceof TapwrightError ? { notes: [noteFrom(outcome, spend.index)] } : outcome;
}

function withOutcomes(psbt: Psbt, outcomes: ReadonlyMap<number, Outcome>): Psbt {
  const inputs = psbt.inputs.map((input, index) => {
    const outcome = outcomes.get(index);
    return outcome && 'final' in outcome ? outcome.final : input;
  });
  return { ...psbt, inputs };
}

/** Runs the new final scripts of these inputs, takes back those that fail, and lists them. */
function takeBackInvalid(indexes: readonly number[], outcomes: Map<number, Outcome>, job: Job): number[] {
  const { psbt, options } = job;
  const inputs = indexes.filter((index) => 'final' in (outcomes.get(index) ?? {}));
  if (options.verify === false || inputs.length === 0) return [];
  const tx = buildTransaction(withOutcomes(psbt, outcomes), finalScripts);
  return verifyInputs(tx, spentOutputs(psbt), job.network, { inputs, rules: options.verify }).flatMap(
    ({ index, verdict, error }) => {
      if (!error) return [];
      const message = describeFailure({ ...error, input: undefined });
      outcomes.set(index, { notes: [{ input: index, code: `${verdict}-scripts`, message }] });
      return [index];
    },
  );
}

/** By input, for each chosen one. */
export function finalizeInputs(
  given: Psbt,
  options: FinalizeOptions,
  network: Network = given.network,
): Map<number, Outcome> {
  const psbt = withAggregatedSignatures(given);
  const job: Job = { psbt, options, network, satisfy: satisfierFor(psbt), locktime: requireLocktime(psbt) };
  const spends = [...new Set(options.inputs ?? psbt.inputs.keys())].map(spendsOf(psbt));
  const open = new Map(spends.filter(({ input }) => !isFinal(input)).map((spend) => [spend.index, spend]));
  const outcomes = new Map<number, Outcome>();
  for (const spend of spends) {
    const { index, input } = spend;
    outcomes.set(
      index,
      guarded(spend, () => (open.has(index) ? firstTry(spend, job) : { final: finalInput(input, {}, job) })),
    );
  }
  // Signatures are checked one by one only after a failure, so that the usual case verifies each once.
  const suspects = takeBackInvalid([...open.keys()], outcomes, job)
    .flatMap((index) => open.get(index) ?? [])
    .filter((spend) => checkSpendSignatures(spend).some(({ verdict }) => verdict === 'invalid'));
  for (const spend of suspects)
    outcomes.set(
      spend.index,
      guarded(spend, () => buildCarefully(spend, job)),
    );
  takeBackInvalid(
    suspects.map(({ index }) => index),
    outcomes,
    job,
  );
  return outcomes;
}

/**
 * Builds the lightest scriptSig and witness for each input that has enough, from the PSBT alone, and keeps them only
 * if the interpreter accepts them. Every other input is left as it was.
 */
export function finalizePsbt<P extends Psbt>(psbt: P, options: FinalizeOptions<P> = {}): FinalizeResult<P> {
  const cache = signatureCache(psbt.network.curve);
  const outcomes = finalizeInputs(psbt, options as FinalizeOptions, { ...psbt.network, curve: cache.curve });
  const finalized = withOutcomes(psbt, outcomes) as P;
  keepCache(finalized, cache);
  const unfinished = [...outcomes.values()].flatMap((outcome) => ('notes' in outcome ? outcome.notes : []));
  return { psbt: finalized, complete: unfinished.length === 0 && finalized.inputs.every(isFinal), unfinished };
}
