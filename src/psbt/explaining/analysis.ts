import { type FeeRate, feeRateOf } from '../../bytes/fee-rate.ts';
import type { KeyOrigin } from '../../keys/path.ts';
import { withoutFinal } from '../finalizing/final-scripts.ts';
import { type FinalizeOptions, finalizeInputs, type Outcome, withOutcomes } from '../finalizing/finalizer.ts';
import { fillableSlots } from '../finalizing/signers.ts';
import { type InputNote, isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { musigPlaces } from '../signing/musig/places.ts';
import { signedParticipants } from '../signing/musig/progress.ts';
import { keepCache, signatureCache } from '../signing/signature-cache.ts';
import { checkSpendSignatures } from '../signing/signatures.ts';
import { type Slot, slotId } from '../signing/slots.ts';
import { type Spend, spendsOf } from '../signing/spending.ts';
import { buildTransaction, type FinalScripts, finalScripts } from '../transaction.ts';
import { psbtFee, spentOutput } from '../utxo.ts';
import { obstacleTo, type PsbtObstacle } from './obstacle.ts';

/** In the order in which they act. */
const ROLES = ['constructor', 'updater', 'blinder', 'signer', 'finalizer', 'extractor'] as const;
/** Names a step in the life of a PSBT, as BIP 174 and 370 do. */
export type PsbtRole = (typeof ROLES)[number];

/** Identifies a key that has signed an input, or could sign it. */
export interface InputSigner {
  /** In taproot it is x-only, except for a MuSig2 participant. On the key path it is the internal key, if known. */
  readonly publicKey: Uint8Array;
  readonly origin: KeyOrigin | undefined;
  /** Absent outside taproot leaves. A key that is in several leaves is listed for each. */
  readonly leafHash?: Uint8Array | undefined;
}

/** Describes how far one input is signed, and what it still needs. */
export interface InputAnalysis {
  /** The script type, such as `p2wpkh` or `p2sh-p2wsh`, as far as it is known. */
  readonly type: string | undefined;
  readonly amount: bigint | undefined;
  readonly next: PsbtRole;
  /** The keys whose signatures are present and not known to be invalid. It is empty for a final input. */
  readonly signed: readonly InputSigner[];
  /** The keys that could still sign. BIP 341's unspendable key and keys derived from it are not listed. */
  readonly couldSign: readonly InputSigner[];
  /** Empty once the input is final or can be finalized. */
  readonly lacks: readonly InputNote[];
}

/** Holds the result of `analyzePsbt`. */
export interface PsbtAnalysis {
  /** The earliest role that still has work to do. */
  readonly next: PsbtRole;
  /** Explains why the next role cannot proceed as usual, for example because the sequence closes every path. */
  readonly obstacle?: PsbtObstacle | undefined;
  readonly fee: bigint | undefined;
  /**
   * The weight that fees are charged on. Unless `exact` is true, it is an estimate for the path that needs the fewest
   * further signatures, which is not the worst case.
   */
  readonly weight: number | undefined;
  readonly exact: boolean;
  readonly feeRate: FeeRate | undefined;
  readonly inputs: readonly InputAnalysis[];
  /** Each output's state, on a chain that blinds them. */
  readonly blinding: readonly string[] | undefined;
}

/** What a signer can supply, and what only a finalizer with more knowledge can. The rest is an updater's. */
const SIGNERS_WORK = ['missing-signatures', 'invalid-signature', 'sighash-mismatch'];
const FINALIZERS_WORK = ['malleable-only', 'unknown-script', 'invalid-scripts'];

const FOR_TAKER: PsbtObstacle = {
  code: 'awaits-taker',
  message: 'Give it to a taker, who adds the other side of the swap and the fee.',
};

function nextFor({ input }: Spend, lacks: readonly InputNote[], hasSigners: boolean): PsbtRole {
  // Final scripts that fail are set aside, so what the input lacks without them decides.
  const [code] = lacks.map((note) => note.code).filter((each) => each !== 'invalid-final');
  if (code === undefined) return isFinal(input) ? 'extractor' : 'finalizer';
  if (SIGNERS_WORK.includes(code) || (code === 'unknown-script' && hasSigners)) return 'signer';
  return FINALIZERS_WORK.includes(code) ? 'finalizer' : 'updater';
}

/** A MuSig2 key stands for each of its participants. */
function signersAt(spend: Spend, slot: Slot, isSigned: boolean): { signer: InputSigner; done: boolean }[] {
  const { publicKey, origin, leafHash } = slot;
  const place = musigPlaces(spend).get(slotId(slot));
  if (!place) return [{ signer: { publicKey, origin, leafHash }, done: isSigned }];
  const signed = new Set(isSigned ? place.participants : signedParticipants(place));
  return place.participants.map((each) => ({
    signer: { publicKey: each.publicKey, origin: each.origin, leafHash },
    done: signed.has(each),
  }));
}

function analyzeInput(spend: Spend, outcome: Outcome | undefined): InputAnalysis {
  const { input, scripts, network } = spend;
  const invalid = checkSpendSignatures(spend).filter(({ verdict }) => verdict === 'invalid');
  const bad = new Set(
    invalid.map((check) => (check.scheme === 'schnorr' && !check.leafHash ? 'key path' : slotId(check))),
  );
  const isSigned = (slot: Slot): boolean =>
    !!slot.signature && !bad.has(scripts.kind === 'taproot' && !slot.leafHash ? 'key path' : slotId(slot));
  const slots = isFinal(input) ? [] : fillableSlots(spend);
  const signers = slots.flatMap((slot) => signersAt(spend, slot, isSigned(slot)));
  const couldSign = signers.filter(({ done }) => !done).map(({ signer }) => signer);
  const lacks = outcome && 'notes' in outcome ? outcome.notes : [];
  const spent = spentOutput(input, network);
  return {
    type: scripts.type,
    amount: spent && network.chain.amountOf(spent),
    next: outcome && 'notes' in outcome && outcome.isLocked ? 'updater' : nextFor(spend, lacks, couldSign.length > 0),
    signed: signers.filter(({ done }) => done).map(({ signer }) => signer),
    couldSign,
    lacks,
  };
}

/** An input without its final scripts, if those fail or the finalizer would replace them. */
function standing(input: PsbtInput, outcome: Outcome | undefined): PsbtInput {
  if (!outcome || !isFinal(input)) return input;
  const stays =
    'final' in outcome
      ? outcome.final.finalScriptSig === input.finalScriptSig && outcome.final.finalWitness === input.finalWitness
      : outcome.notes[0]?.code !== 'invalid-final';
  return stays ? input : withoutFinal(input);
}

function likelyWeight(psbt: Psbt, outcomes: readonly (Outcome | undefined)[]): number | undefined {
  const scripts = outcomes.map((outcome) =>
    outcome && 'final' in outcome ? finalScripts(outcome.final) : outcome?.estimate,
  );
  if (scripts.length === 0 || scripts.includes(undefined)) return undefined;
  return psbt.network.chain.feeWeight(buildTransaction(psbt, (_, index) => scripts[index] as FinalScripts));
}

/** Reports who has signed, who could sign, what each input lacks, and the fee. It verifies every signature. */
export function analyzePsbt(psbt: Psbt, options: Pick<FinalizeOptions, 'custom'> = {}): PsbtAnalysis {
  const { custom } = options;
  const cache = signatureCache(psbt.network.curve);
  const finalized = finalizeInputs(psbt, { custom }, { ...psbt.network, curve: cache.curve });
  const outcomes = psbt.inputs.map((_, index) => finalized.get(index));
  const spendAt = spendsOf({ ...psbt, inputs: psbt.inputs.map((input, at) => standing(input, outcomes[at])) });
  const inputs = outcomes.map((outcome, index) => analyzeInput(spendAt(index), outcome));
  const blinding = psbtRules(psbt.network).blinding?.(psbt);
  const due = new Set(inputs.map(({ next }) => next));
  if (blinding?.complete === false && !blinding.awaitsTaker) due.add('blinder');
  const isReady = inputs.every(({ lacks }) => lacks.length === 0);
  if (blinding?.awaitsTaker && isReady) due.add('constructor');
  const fee = psbtFee(psbt);
  if (inputs.length === 0 || psbt.outputs.length === 0 || (fee ?? 0n) < 0n) due.add('constructor');
  const weight = due.has('blinder') ? undefined : likelyWeight(psbt, outcomes);
  const next = ROLES.find((role) => due.has(role)) ?? 'extractor';
  const final = isReady ? withOutcomes(psbt, finalized) : undefined;
  if (final) keepCache(final, cache);
  return {
    next,
    obstacle: blinding?.awaitsTaker && isReady ? FOR_TAKER : obstacleTo(next, psbt, inputs, final),
    fee,
    weight,
    exact: weight !== undefined && isReady,
    feeRate: fee === undefined || weight === undefined ? undefined : feeRateOf(fee, weight),
    inputs,
    blinding: blinding?.outputs,
  };
}
