import { type Psbt, type PsbtSummary, summarizePsbt } from 'tapwright/psbt';
import type { Flow } from './flow.ts';

const REMARKS = {
  missing: 'silent payment, whose script the signers will work out',
  proved: 'silent payment, proved',
};

/** By output. BIP 375's fields are among the unknown, so a PSBT without any is not looked at further. */
export function silentPaymentsIn(psbt: Psbt): PsbtSummary['outputs'][number]['silentPayment'][] {
  if (!psbt.outputs.some(({ unknown }) => unknown?.length)) return [];
  return summarizePsbt(psbt).outputs.map(({ silentPayment }) => silentPayment);
}

/** Shows each silent payment by its payee's address, unless it has a script that is not proved to reach that payee. */
export function withSilentPayees(flow: Flow, psbt: Psbt): Flow {
  const silent = silentPaymentsIn(psbt);
  const outputs = flow.outputs.map((end, at) => {
    const payment = silent[at];
    if (!payment || payment.state === 'unproved') return end;
    return { ...end, place: payment.address, type: REMARKS[payment.state] };
  });
  const warnings = silent.flatMap((payment, at) =>
    payment?.state === 'unproved' ? `Output ${at} claims to pay ${payment.address}, and does not prove it.` : [],
  );
  return { ...flow, outputs, warnings: [...flow.warnings, ...warnings] };
}
