import type { PsbtAnalysis, PsbtRole } from '../../psbt/explaining/analysis.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { psbtRules } from '../../psbt/rules.ts';
import { psbtFee } from '../../psbt/utxo.ts';
import { formatAsm } from '../../script/asm.ts';
import { dim, type Text } from '../shared/text.ts';
import { formatCoins } from './input.ts';

// What the psbt commands show to people.

const NEXT_STEPS: Readonly<Record<PsbtRole, string>> = {
  constructor: 'Next: add inputs or outputs. As it stands, it cannot pay.',
  updater: 'Next: psbt update.',
  blinder: 'Next: psbt blind.',
  signer: 'Next: psbt sign.',
  finalizer: 'Next: psbt finalize.',
  extractor: 'Next: psbt extract.',
};

export function nextStep({ next }: PsbtAnalysis): string {
  return NEXT_STEPS[next];
}

/** Where the money goes. */
export function paymentsText(psbt: Psbt): Text {
  const { network } = psbt;
  const rules = psbtRules(network);
  const states = rules.blinding?.(psbt).outputs;
  const fee = psbtFee(psbt);
  const rows = psbt.outputs.flatMap((output, index) => {
    const { script, amount } = output;
    // Where the fee is an output, it has the last row.
    if (script.length === 0 && states?.[index] === 'explicit' && fee !== undefined) return [];
    const foreign = rules.foreignAsset?.(output, network);
    const paid = amount === undefined ? 'hidden' : foreign ? String(amount) : formatCoins(amount, psbt);
    const row = [dim(`Output ${index}`), paid ?? '', ...(states ? [dim(states[index] ?? '')] : [])];
    const payee = [...row, network.addresses.encode(output) ?? (formatAsm(script) || 'an empty script')];
    return foreign ? [payee, ['', '', ...row.slice(2).fill(''), `of ${foreign}`]] : [payee];
  });
  // The addresses depend on it, and a PSBT only hints at it.
  const totals = [
    [dim('Fee'), formatCoins(fee, psbt) ?? 'unknown'],
    [dim('Network'), network.name],
  ];
  return [{ rows: [...rows, ...totals], alignRight: [1] }];
}
