import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { SpentOutputs, Transaction } from '../../chain/shapes.ts';
import { slowAncestors } from '../../funding/ancestors.ts';
import type { Coin } from '../../funding/request.ts';
import { assertValid } from '../../interpreter/report.ts';
import { prepareVerification, verifyTransaction } from '../../interpreter/verify.ts';
import { indexLedger, withAncestors } from '../ledger.ts';
import { fetchSpentOutputs, transactionFee } from './broadcast.ts';
import { ownSpentOutputs, type Purse, wholeTransactions } from './purse.ts';

// The unconfirmed transactions that a new one pays for.

function unknownFee(): TapwrightError {
  const message = 'The coins that an unconfirmed parent spends cannot be fetched, so its fee rate is unknown.';
  return new TapwrightError('unknown-fee', message, { refused: true });
}

async function spentOutputs(tx: Transaction, purse: Purse): Promise<SpentOutputs<Transaction>> {
  const own = await ownSpentOutputs(tx, purse.state.ledger, purse);
  return purse.backend ? fetchSpentOutputs(tx, purse.backend, purse, own) : own;
}

/** The fee of a transaction that spends other people's coins. */
export async function foreignFee(tx: Transaction, purse: Purse): Promise<bigint> {
  const fee = transactionFee(tx, await spentOutputs(tx, purse), purse.network);
  if (fee === undefined) throw unknownFee();
  return fee;
}

/** A txid does not cover witnesses, so a server could pad those of a slow parent to raise the fee of its child. */
export async function checkAncestry(coins: readonly Coin[], purse: Purse): Promise<void> {
  const { state, network, feeRate, backend } = purse;
  const index = indexLedger(state.ledger);
  const slow = coins.filter((coin) => slowAncestors([coin], feeRate).length > 0);
  const parents = slow.flatMap(({ txid }) => index.records.get(formatId(txid)) ?? []);
  const family = parents.flatMap((record) => withAncestors(record, index));
  for (const tx of (await wholeTransactions(family, purse)).values()) {
    const spent = await spentOutputs(tx, purse);
    const report = verifyTransaction(tx, spent, await prepareVerification(tx, spent, network), { rules: 'consensus' });
    if (report.verdict === 'invalid') assertValid(report);
    if (backend && report.error?.code === 'missing-prevout') throw unknownFee();
  }
}
