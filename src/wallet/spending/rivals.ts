import type { Backend, CallOptions } from '../../backend/backend.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { fromHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { indexLedger, scriptOf } from '../ledger.ts';
import type { WalletState } from '../state.ts';
import type { Store } from '../storage/store.ts';
import { pollsInPart } from '../sync/histories.ts';

function withDoubt(state: WalletState): WalletState {
  const { ledger } = state;
  if (ledger.status !== 'whole') return state;
  return { ...state, ledger: { ...ledger, edition: ledger.edition + 1, status: 'doubtful' } };
}

/**
 * A large wallet's sync can miss an unconfirmed payment by another copy of the wallet. A new payment from the same coin
 * would replace that one, so its coins are asked about before it is sent.
 */
export async function checkNoRival(
  tx: Transaction,
  store: Store,
  backend: Backend,
  { signal }: CallOptions,
): Promise<void> {
  const { ledger, outgoing } = store.state;
  if (!backend.history || !pollsInPart(backend, ledger.scanned)) return;
  const { owned, records } = indexLedger(ledger);
  const inputs = new Set(tx.inputs.map(formatOutpoint));
  const scripts = new Set(
    [...inputs].flatMap((each) => owned.get(each) ?? []).map((each) => scriptOf(ledger, each.output)),
  );
  const own = new Set([formatId(backend.network.chain.txid(tx)), ...outgoing.map(({ id }) => id)]);
  const entries = (await backend.history([...scripts].map(fromHex), { signal })).flat();
  const unknown = entries.filter(({ txid }) => !records.has(formatId(txid)) && !own.has(formatId(txid)));
  const bare = unknown.filter((entry) => !entry.tx);
  const others = [...unknown.map((entry) => entry.tx), ...(await backend.transactions(bare, { signal }))];
  const coin = others.flatMap((other) => other?.inputs.map(formatOutpoint) ?? []).find((each) => inputs.has(each));
  if (!coin) return;
  await store.change(withDoubt);
  throw new TapwrightError('coin-spent', `The coin ${coin} is spent by a transaction that was made elsewhere.`, {
    refused: true,
    hint: 'Nothing was sent. Sync, and look at the history before you pay again.',
  });
}
