import { writeAll } from '../bytes/writer.ts';
import { assetCommitment, valueCommitment } from '../liquid/confidential/commitments.ts';
import { ELEMENTS_OP as OP } from '../liquid/script/opcodes.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { depositTarget, ephemeralKeyOf, payoutBlinding, secretOf } from './blinding.ts';
import { endWithoutIssuance, requirePayee, requireSame, type SwapLeaves } from './clauses.ts';
import type { SwapTerms } from './terms.ts';

// Coins sit behind these scripts, so not a byte of them may change.
// docs/design/swap-contracts.md argues why they are sound.

const OWN = OP.PUSHCURRENTINPUTINDEX;

/** Introspection gives a field's body, and its prefix on top. */
function requireCommitment(script: ScriptBuilder, opcode: number, commitment: Uint8Array): ScriptBuilder {
  return script.op(OWN, opcode, OP.SWAP, OP.CAT).push(commitment).op(OP.EQUALVERIFY);
}

function requireExplicit(script: ScriptBuilder, opcode: number, body: Uint8Array): ScriptBuilder {
  return script.op(OWN, opcode, OP._1, OP.EQUALVERIFY).push(body).op(OP.EQUALVERIFY);
}

/** Every byte of the own output but its proofs, which no opcode reads. */
function payoutClause(terms: SwapTerms): Uint8Array {
  const { opening, ephemeralKey } = payoutBlinding(terms);
  const { curve } = terms.network;
  const script = requirePayee(new ScriptBuilder().op(OWN), terms.payee);
  requireCommitment(script, OP.INSPECTOUTPUTASSET, assetCommitment(opening.asset, opening.assetBlinder, curve));
  requireCommitment(script, OP.INSPECTOUTPUTVALUE, valueCommitment(opening, curve));
  return script.op(OWN, OP.INSPECTOUTPUTNONCE).push(ephemeralKey.publicKey).op(OP.EQUAL).build();
}

/**
 * Takes a tweak and a parity byte. The deposit's value is the key that is tweaked, which must have 32 bytes. Were it
 * joined to the witness's byte, 25 chosen bytes could pass an explicit amount off as a point.
 */
function blindedDepositClause(terms: SwapTerms): ScriptBuilder {
  return new ScriptBuilder()
    .push(depositTarget(terms).toBytes(true).subarray(1))
    .op(OP.CAT, OP.SWAP, OWN, OP.INSPECTINPUTVALUE, OP.DROP, OP.TWEAKVERIFY);
}

/** Another leaf's spend shows this one's hash. The salt keeps the amount from being guessed from it. */
function explicitDepositClause(terms: SwapTerms): ScriptBuilder {
  const script = new ScriptBuilder().push(secretOf(terms, 'leaf-salt')).op(OP.DROP);
  requireExplicit(script, OP.INSPECTINPUTASSET, terms.give.asset);
  return requireExplicit(
    script,
    OP.INSPECTINPUTVALUE,
    writeAll((writer) => writer.u64(terms.give.amount)),
  );
}

/** Takes a parity byte if the deposit hides its asset, and nothing otherwise. */
function refundLeaf(terms: SwapTerms): Uint8Array {
  const script = requirePayee(new ScriptBuilder().op(OWN), terms.payee);
  requireSame(script, 'VALUE').op(OWN, OP.INSPECTINPUTASSET, OP.NIP, OP._1, OP.EQUAL, OP.IF);
  requireSame(script, 'ASSET')
    .op(OP.ELSE, OWN, OP.INSPECTOUTPUTASSET, OP._1, OP.EQUAL, OP.NOT, OP.VERIFY, OP.CAT)
    .push(secretOf(terms, 'refund-shift'))
    .op(OWN, OP.INSPECTINPUTASSET, OP.DROP, OP.TWEAKVERIFY, OWN, OP.INSPECTOUTPUTNONCE)
    .push(ephemeralKeyOf(terms, 'refund').publicKey)
    .op(OP.EQUALVERIFY, OP.ENDIF);
  return endWithoutIssuance(script);
}

export function confidentialLeaves(terms: SwapTerms): SwapLeaves {
  const payout = payoutClause(terms);
  return {
    fill: blindedDepositClause(terms).append(payout).build(),
    explicitFill: explicitDepositClause(terms).append(payout).build(),
    refund: terms.makerKey ? undefined : refundLeaf(terms),
  };
}
