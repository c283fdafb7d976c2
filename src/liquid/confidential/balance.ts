import { spentOutputAt } from '../../bitcoin/sighash-shared.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Curve } from '../../keys/curve.ts';
import { checkAssetBalance, isKnownAmount } from '../asset-balance.ts';
import type { LiquidNetwork } from '../network.ts';
import { explicitAmountOf, isUnspendableOnLiquid } from '../output.ts';
import type { LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { generatorOf } from './commitments.ts';
import { fieldGenerator } from './generator.ts';
import { type Entry, fault, type Ledger, ledgerOf } from './ledger.ts';
import { decodeCommitment, Fn, multiply, Point } from './points.ts';
import { type RangeStatement, readProofHeader } from './proof-header.ts';
import { rangeProofHolds } from './range-check.ts';
import { MAX_SURJECTION_INPUTS, surjectionVerifier } from './surjection.ts';

// Elements' VerifyAmounts, whose every failure a node reports as "bad-txns-in-ne-out".

/** The reason that `checkAmounts` rejects a transaction, with the input, output or asset at fault. */
export interface AmountFault {
  readonly code: string;
  readonly message: string;
  readonly input?: number | undefined;
  readonly output?: number | undefined;
  /** The id, in display order, of an asset that does not balance. */
  readonly asset?: string | undefined;
}

type GeneratorPoints = (entry: Entry) => Point;

/** Most entries share a few assets, and a generator costs half a millisecond. */
function generatorPoints(): GeneratorPoints {
  const known = new Map<string, Point>();
  return (entry) => {
    const { asset } = entry;
    const key = asset.kind === 'null' ? '' : toHex(asset.kind === 'explicit' ? asset.id : asset.commitment);
    const generator = known.get(key) ?? fieldGenerator(asset);
    if (!generator) throw fault(entry, 'invalid-commitment', 'has an asset commitment that is not on the curve');
    known.set(key, generator);
    return generator;
  };
}

/** Each entry with 1 for what comes in and -1 for what goes out. */
function signedEntries({ sources, outputs }: Ledger): (readonly [Entry, bigint])[] {
  return [...sources.map((entry) => [entry, 1n] as const), ...outputs.map((entry) => [entry, -1n] as const)];
}

function checkCommitmentBalance(ledger: Ledger, pointOf: GeneratorPoints, curve: Curve): void {
  const explicit = new Map<Point, bigint>();
  let sum = Point.ZERO;
  for (const [entry, sign] of signedEntries(ledger)) {
    const generator = pointOf(entry);
    const { value } = entry;
    if (value.kind === 'explicit') explicit.set(generator, (explicit.get(generator) ?? 0n) + sign * value.amount);
    if (value.kind !== 'confidential') continue;
    const point = decodeCommitment(value.commitment, 'value');
    if (!point) throw fault(entry, 'invalid-commitment', 'has a value commitment that is not on the curve');
    sum = sign > 0n ? sum.add(point) : sum.subtract(point);
  }
  for (const [generator, amount] of explicit) sum = sum.add(multiply(generator, Fn.create(amount), curve));
  if (sum.is0()) return;
  const message = 'The commitments do not balance: an amount, an asset or the last blinder is wrong.';
  throw new TapwrightError('unbalanced-commitments', message);
}

function checkRangeProofForm(entry: Entry): void {
  if (entry.value.kind !== 'confidential') {
    if (entry.rangeProof.length === 0) return;
    throw fault(entry, 'unexpected-proof', 'has a range proof for a value in the clear');
  }
  if (entry.rangeProof.length === 0) throw fault(entry, 'missing-proof', 'hides its value and has no range proof');
  if (readProofHeader(entry.rangeProof)?.minValue === 0n && !isUnspendableOnLiquid(entry.script)) {
    throw fault(entry, 'invalid-range-proof', 'can be spent, yet its range proof allows a value of zero');
  }
}

function checkSurjectionProofForm(entry: Ledger['outputs'][number], sourceCount: number): void {
  if (entry.asset.kind !== 'confidential') {
    if (entry.surjectionProof.length === 0) return;
    throw fault(entry, 'unexpected-proof', 'has a surjection proof for an asset in the clear');
  }
  if (entry.surjectionProof.length === 0) {
    throw fault(entry, 'missing-proof', 'hides its asset and has no surjection proof');
  }
  if (sourceCount > MAX_SURJECTION_INPUTS) {
    throw fault(entry, 'too-many-inputs', `hides its asset among more than ${MAX_SURJECTION_INPUTS} inputs`);
  }
}

function checkSurjectionProofs(ledger: Ledger, pointOf: GeneratorPoints, curve: Curve): void {
  const hidden = ledger.outputs.filter(({ asset }) => asset.kind === 'confidential');
  if (hidden.length === 0) return;
  const verify = surjectionVerifier(ledger.sources.map(pointOf), curve);
  const bad = hidden.find((entry) => !verify(entry.surjectionProof, pointOf(entry)));
  if (bad) throw fault(bad, 'invalid-surjection-proof', 'has a surjection proof that does not verify');
}

function statementOf({ asset, value, script, rangeProof: proof }: Entry): RangeStatement | undefined {
  if (value.kind !== 'confidential') return undefined;
  return { proof, commitment: value.commitment, generator: generatorOf(asset), script };
}

/** What a transaction's range proofs must prove. */
export function rangeStatements({ issued, outputs }: Ledger): RangeStatement[] {
  return [...issued, ...outputs].flatMap((entry) => statementOf(entry) ?? []);
}

function checkRangeProofs({ issued, outputs }: Ledger, network: LiquidNetwork): void {
  for (const entry of [...issued, ...outputs]) {
    const statement = statementOf(entry);
    if (!statement || rangeProofHolds(statement, network)) continue;
    throw fault(entry, 'invalid-range-proof', 'has a range proof that does not verify');
  }
}

/** Whether `checkAmounts` needs a network from `withProofLibrary`. */
export function hasRangeProofs({ inputs, outputs }: LiquidTransaction): boolean {
  const issued = inputs.flatMap(({ issuance }) => (issuance ? [issuance.amount, issuance.tokens] : []));
  return [...issued, ...outputs.map(({ value }) => value)].some(({ kind }) => kind === 'confidential');
}

/**
 * Checks a transaction's amounts, issuances, balance and proofs. Returns the first fault, or undefined if there is
 * none. `spent` lists the output that each input spends, and `peginOutput` gives that of a peg-in. Do not pass a
 * coinbase.
 *
 * The fault has one of these codes:
 * - `unbalanced-asset`: everything is explicit, and one asset's inputs and outputs differ.
 * - `unbalanced-commitments`: an amount, an asset or a blinder is wrong.
 * - `invalid-range-proof`, `invalid-surjection-proof`: a proof does not verify.
 * - `missing-proof`, `unexpected-proof`: a blinded field has no proof, or an explicit field has one.
 * - `invalid-commitment`, `null-output-field`: a field is not on the curve, or is absent.
 * - `zero-amount`, `amount-out-of-range`: consensus does not allow an explicit amount.
 * - `invalid-reissuance`, `issuance-without-witness`: an issuance breaks a rule.
 * - `too-many-inputs`: an asset is hidden among more than 256 inputs and issuances.
 * - `proofs-not-loaded`: everything else holds, but the range proofs were not checked. Use `withProofLibrary`.
 */
export function checkAmounts(
  tx: LiquidTransaction,
  spent: readonly LiquidOutput[],
  network: LiquidNetwork,
): AmountFault | undefined {
  const coins = tx.inputs.map((_, index) => spentOutputAt(spent, index));
  const { curve, proofs } = network;
  const outcome = attempt(() => {
    const ledger = ledgerOf(tx, coins, network);
    const pointOf = generatorPoints();
    for (const entry of [...ledger.issued, ...ledger.outputs]) checkRangeProofForm(entry);
    for (const entry of ledger.outputs) checkSurjectionProofForm(entry, ledger.sources.length);
    checkSurjectionProofs(ledger, pointOf, curve);
    if (proofs) checkRangeProofs(ledger, network);
    // The balance comes last: a wrong commitment fails its own proof too, and that names the output.
    const [sources, outputs] = [ledger.sources.map(explicitAmountOf), ledger.outputs.map(explicitAmountOf)];
    if (sources.every(isKnownAmount) && outputs.every(isKnownAmount)) checkAssetBalance(sources, outputs);
    else checkCommitmentBalance(ledger, pointOf, curve);
  });
  if (outcome instanceof TapwrightError) return outcome.toJSON();
  if (proofs || !hasRangeProofs(tx)) return undefined;
  return { code: 'proofs-not-loaded', message: 'The range proofs were not checked: the proof library is not loaded.' };
}
