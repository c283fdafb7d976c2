import { EMPTY } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { assetCommitment, generatorOf } from '../confidential/commitments.ts';
import { type RangeStatement, readProofHeader } from '../confidential/proof-header.ts';
import { isMadeHere, rangeProofHolds } from '../confidential/range-check.ts';
import { verifySurjectionProof } from '../confidential/surjection.ts';
import { asLiquidNetwork } from '../network.ts';
import { isUnspendableOnLiquid } from '../output.ts';
import { planIssuance } from './issuance.ts';
import { allSpent } from './owned-inputs.ts';
import type { Pset, PsetInput, PsetOutput } from './pset.ts';
import { transactionOutput } from './transaction.ts';

// The proofs that go into the transaction. One that fails is otherwise found only after everyone has signed.

export function outputStatement(output: PsetOutput): RangeStatement | undefined {
  const { valueCommitment: commitment, rangeProof: proof = EMPTY, script } = output;
  return commitment && { proof, commitment, generator: generatorOf(transactionOutput(output).asset), script };
}

function issuanceStatements(pset: Pset, input: PsetInput): RangeStatement[] {
  if (!input.issuanceValueCommitment && !input.issuanceTokensCommitment) return [];
  const plan = planIssuance(pset, input);
  const halves = [
    [plan?.asset, input.issuanceValueCommitment, input.issuanceValueRangeProof],
    [plan?.token, input.issuanceTokensCommitment, input.issuanceTokensRangeProof],
  ] as const;
  return halves.flatMap(([asset, commitment, proof = EMPTY]) =>
    asset && commitment ? [{ proof, commitment, generator: assetCommitment(asset), script: EMPTY }] : [],
  );
}

/** What a PSET's range proofs must prove. */
export function psetStatements(pset: Pset): RangeStatement[] {
  const issued = pset.inputs.flatMap((input) => issuanceStatements(pset, input));
  return [...issued, ...pset.outputs.flatMap((output) => outputStatement(output) ?? [])];
}

function badProof(kind: 'range' | 'surjection', place: { input: number } | { output: number }): TapwrightError {
  const where = 'input' in place ? `The issuance of input ${place.input}` : `Output ${place.output}`;
  return new TapwrightError(`invalid-${kind}-proof`, `${where} has a ${kind} proof that does not verify.`, {
    ...place,
    hint: 'No node would accept the transaction. Have it blinded again. To go on anyway, pass allowInvalidProofs or --allow-invalid-proofs.',
  });
}

/** Checks the range proofs of these inputs' issuances and of these outputs, by default all. */
export function checkRangeProofs(
  pset: Pset,
  inputs: Iterable<number> = pset.inputs.keys(),
  outputs: Iterable<number> = pset.outputs.keys(),
): void {
  const network = asLiquidNetwork(pset.network);
  const holds = (statement: RangeStatement): boolean => isMadeHere(statement) || rangeProofHolds(statement, network);
  for (const input of inputs) {
    const statements = issuanceStatements(pset, itemAt(pset.inputs, input));
    if (!statements.every(holds)) throw badProof('range', { input });
  }
  for (const output of outputs) {
    const statement = outputStatement(itemAt(pset.outputs, output));
    if (!statement) continue;
    // Consensus lets only an output that cannot be spent hold zero.
    const allowsZero = readProofHeader(statement.proof)?.minValue === 0n && !isUnspendableOnLiquid(statement.script);
    if (allowsZero || !holds(statement)) throw badProof('range', { output });
  }
}

/** The inputs and issuances are taken as they will be once every issuance is blinded. */
export function checkSurjectionProofs(pset: Pset, outputs: readonly number[]): void {
  const sources = allSpent(pset).flatMap(({ asset }, index) => {
    const plan = planIssuance(pset, itemAt(pset.inputs, index));
    const issued = [plan?.asset, plan?.token].filter((id) => id !== undefined);
    return [generatorOf(asset), ...issued.map((id) => assetCommitment(id))];
  });
  for (const output of outputs) {
    const { assetCommitment: generator, surjectionProof = EMPTY } = itemAt(pset.outputs, output);
    if (!generator || verifySurjectionProof(surjectionProof, sources, generator, pset.network.curve)) continue;
    throw badProof('surjection', { output });
  }
}
