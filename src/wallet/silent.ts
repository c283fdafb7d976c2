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

/**
 * The latest of the wallet's silent payments that a transaction was made from, wherever it was signed and sent. One
 * without its scripts fits any taproot outputs, so it is taken only if no payment to other payees fits as well.
 */
export async function silentOrigin(
  tx: Transaction,
  outgoing: readonly OutgoingRecord[],
  { store, network }: { readonly store: Store; readonly network: Network },
): Promise<OutgoingRecord | undefined> {
  const [id, inputs] = [formatId(network.chain.txid(tx)), String(tx.inputs.map(formatOutpoint))];
  const alike = outgoing.filter((entry) => String(entry.inputs) === inputs);
  if (!alike.some(hasSilentPayee)) return undefined;
  const sent = alike.find((entry) => entry.id === id && hasSilentPayee(entry));
  if (sent) return sent;
  const stored = await store.read(alike.map(({ psbt }) => psbt));
  const fitting = alike.flatMap((entry, at) => {
    const psbt = stored[at] && decodePsbt(stored[at], network);
    const isGuess = !psbt || psbt.outputs.some(awaitsScript);
    if (isGuess && (entry.raw || !hasSilentPayee(entry))) return [];
    // One whose PSBT is lost is taken to fit, so that a bump is refused.
    return !psbt || describes(psbt, tx) ? [{ entry, isGuess }] : [];
  });
  const certain = fitting.filter(({ isGuess }) => !isGuess).map(({ entry }) => entry);
  if (certain.length > 0) return certain.findLast(hasSilentPayee);
  const payees = new Set(fitting.map(({ entry }) => String(entry.payees)));
  return payees.size === 1 ? fitting.at(-1)?.entry : undefined;
}
