import { writeAll } from '../bytes/writer.ts';
import type { AssetAmount } from '../liquid/output.ts';
import { covenantScript } from '../liquid/script/covenant.ts';
import { ELEMENTS_OP as OP } from '../liquid/script/opcodes.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { type TaprootOutput, taprootOutput } from '../taproot/output.ts';
import { type TapTree, tapLeaf } from '../taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { endWithoutIssuance, requirePayee, requireSame, type SwapLeaves } from './clauses.ts';
import { confidentialLeaves } from './confidential-contract.ts';
import type { SwapTerms } from './terms.ts';

// Coins sit behind these scripts, so not a byte of them may change. Another contract needs another name.

/** The rule on the input keeps a taker from an excess, or from an asset that was sent by mistake. */
function indexedFill({ give, want, payee, salt }: SwapTerms): Uint8Array {
  const rules = covenantScript([
    { input: 'own', script: 'any', asset: give.asset, exactly: give.amount },
    { output: 'own', script: payee, asset: want.asset, exactly: want.amount },
  ]);
  return salt ? new ScriptBuilder().push(salt).op(OP.DROP).append(rules).build() : rules;
}

/** Compares prefixes as well as bodies, where a covenant rule would demand explicit fields and lock a blinded deposit. */
function indexedRefund({ payee }: SwapTerms): Uint8Array {
  const script = requirePayee(new ScriptBuilder().op(OP.PUSHCURRENTINPUTINDEX), payee);
  return endWithoutIssuance(requireSame(requireSame(script, 'ASSET'), 'VALUE'));
}

/** Both clauses of Banco's PROTOCOL.md have this form. They drop the prefixes and never look at the deposit. */
function bancoClause(payee: Uint8Array, { asset, amount }: AssetAmount): Uint8Array {
  return requirePayee(new ScriptBuilder().op(OP._0), payee)
    .op(OP._0, OP.INSPECTOUTPUTASSET, OP.DROP)
    .push(asset)
    .op(OP.EQUALVERIFY, OP._0, OP.INSPECTOUTPUTVALUE, OP.DROP)
    .push(writeAll((writer) => writer.u64(amount)))
    .op(OP.EQUAL)
    .build();
}

export function swapLeaves(terms: SwapTerms): SwapLeaves {
  const { contract, payee, give, want, makerKey } = terms;
  if (contract === 'confidential') return confidentialLeaves(terms);
  if (contract === 'banco') return { fill: bancoClause(payee, want), refund: bancoClause(payee, give) };
  return { fill: indexedFill(terms), refund: makerKey ? undefined : indexedRefund(terms) };
}

export function swapOutput(terms: SwapTerms): TaprootOutput {
  const { network, makerKey = UNSPENDABLE_KEY } = terms;
  const { fill, explicitFill, refund } = swapLeaves(terms);
  const tree = [fill, explicitFill, refund]
    .flatMap((script): TapTree[] => (script ? [tapLeaf(script, network)] : []))
    .reduceRight((right, left) => ({ kind: 'branch', left, right }));
  return taprootOutput(makerKey, tree, network);
}
