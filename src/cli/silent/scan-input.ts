import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { decodeBlock, hasValidMerkleRoot } from '../../chain/block.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import { isJsonObject, readBinary, readJson, textIn, type UserData } from '../../input/user-data.ts';
import { readTransactions } from '../psbt/input.ts';

/** What is to be scanned, with the spent outputs that came with it, by outpoint. */
export interface Scanned {
  readonly transactions: readonly Transaction[];
  readonly spent: ReadonlyMap<string, Output>;
}

function at(value: unknown, ...path: readonly (string | number)[]): unknown {
  return path.reduce(
    (inner, step) => (Array.isArray(inner) ? inner[Number(step)] : isJsonObject(inner) ? inner[step] : undefined),
    value,
  );
}

/** Core's `getblock HASH 3` and `getrawtransaction TXID 2` give each input's `prevout`. */
function fromCore(data: UserData, network: Network): Scanned | undefined {
  const json = textIn(data)?.trimStart().startsWith('{') ? readJson(data) : undefined;
  const reply = at(json, 'result') ?? json;
  const entries = at(reply, 'vin') ? [reply] : at(reply, 'tx');
  if (!Array.isArray(entries)) return undefined;
  const spent = new Map<string, Output>();
  const transactions = entries.map((entry, index) =>
    within(`Transaction ${index}`, {}, () => {
      const hex = at(entry, 'hex');
      if (typeof hex !== 'string') {
        throw new TapwrightError('not-a-transaction', 'It has no field "hex".', {
          hint: 'Ask the node for `getblock HASH 3`.',
        });
      }
      const tx = decodeTransaction(hex, network);
      for (const [input, outpoint] of tx.inputs.entries()) {
        const script = at(entry, 'vin', input, 'prevout', 'scriptPubKey', 'hex');
        if (typeof script === 'string') spent.set(formatOutpoint(outpoint), { script: fromHex(script) });
      }
      return tx;
    }),
  );
  return { transactions, spent };
}

/** A block, a transaction, one transaction on each line, or Core's JSON for a block or a transaction. */
export function readScanned(data: UserData, network: Network): Scanned {
  const stated = fromCore(data, network);
  if (stated) return stated;
  const transactions = attempt(() => readTransactions(data, network));
  if (!(transactions instanceof TapwrightError)) return { transactions, spent: new Map() };
  const block = attempt(() => decodeBlock(readBinary(data), network));
  if (block instanceof TapwrightError) {
    const message = `The data is neither a transaction nor a block. As a transaction: ${transactions.message} As a block: ${block.message}`;
    throw new TapwrightError('not-a-transaction', message, { hint: 'To scan by txid, add --wallet or --backend.' });
  }
  if (hasValidMerkleRoot(block, network)) return { transactions: block.transactions, spent: new Map() };
  throw new TapwrightError('invalid-block', "The block's transactions are not those that its header commits to.");
}
