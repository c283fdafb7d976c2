import { equalBytes } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { decodePsbt } from '../psbt/codec.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { awaitsScript, withIdentifyingScripts } from '../psbt/silent.ts';
import { unsignedTxid } from '../psbt/transaction.ts';
import { classifyScript } from '../script/templates.ts';
import type { OutgoingRecord } from './state.ts';
import type { Store } from './storage/store.ts';

// A silent output gets its script when it is signed, so the wallet knows it by the address's keys, as BIP 375 does.

/** A pending payment's id, which signing does not change. */
export function paymentId(psbt: Psbt): string {
  return formatId(unsignedTxid(withIdentifyingScripts(psbt)));
}

export function hasSilentPayee({ payees }: OutgoingRecord): boolean {
  return payees.some((script) => /^00(0[23][0-9a-f]{64}){2}$/.test(script));
}

function describes({ outputs, network }: Psbt, tx: Transaction): boolean {
  return (
    outputs.length === tx.outputs.length &&
    tx.outputs.every((output, at) => {
      const stated = itemAt(outputs, at);
      if (network.chain.amountOf(output) !== stated.amount) return false;
      return awaitsScript(stated)
        ? classifyScript(output.script).type === 'p2tr'
        : equalBytes(stated.script, output.script);
    })
  );
}

/** The latest of the wallet's silent payments that a transaction was made from, wherever it was signed and sent. */
export async function silentOrigin(
  tx: Transaction,
  outgoing: readonly OutgoingRecord[],
  { store, network }: { readonly store: Store; readonly network: Network },
): Promise<OutgoingRecord | undefined> {
  const [id, inputs] = [formatId(network.chain.txid(tx)), String(tx.inputs.map(formatOutpoint))];
  const alike = outgoing.filter((entry) => hasSilentPayee(entry) && String(entry.inputs) === inputs);
  const sent = alike.find((entry) => entry.id === id);
  if (sent) return sent;
  const unsent = alike.filter(({ raw }) => !raw);
  const stored = await store.read(unsent.map(({ psbt }) => psbt));
  // One whose PSBT is lost is taken to fit, so that a bump is refused.
  return unsent.findLast((_, at) => !stored[at] || describes(decodePsbt(stored[at], network), tx));
}
