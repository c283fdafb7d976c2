import { BITCOIN_PSBT, type PsbtRules } from '../extend/index.ts';
import type { PsbtInput } from '../psbt/index.ts';
import { classifyScript, OP, scriptPushes } from '../script/index.ts';

/** OP_CHECKMULTISIG takes no unused item here, and one left on the stack would fail the spend. */
function withoutMultisigDummy(input: PsbtInput): PsbtInput {
  const { finalScriptSig, nonWitnessUtxo, witnessUtxo, vout } = input;
  if (finalScriptSig?.[0] !== OP._0) return input;
  const spent = (nonWitnessUtxo?.outputs[vout] ?? witnessUtxo)?.script;
  const script = spent && classifyScript(spent).type !== 'p2sh' ? spent : scriptPushes(finalScriptSig)?.at(-1);
  if (!script || classifyScript(script).type !== 'multisig') return input;
  return { ...input, finalScriptSig: finalScriptSig.subarray(1) };
}

/** Version 0 alone, since it holds the unsigned transaction's prefix form and so its expiry. */
export const BITCOINPAY_PSBT: PsbtRules = { ...BITCOIN_PSBT, versions: [0], finalized: withoutMultisigDummy };
