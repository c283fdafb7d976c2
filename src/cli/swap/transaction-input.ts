import { TapwrightError, within } from '../../bytes/error.ts';
import { parseTxid } from '../../bytes/ids.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readBinary } from '../../input/user-data.ts';
import type { LiquidNetwork } from '../../liquid/network.ts';
import type { LiquidTransaction } from '../../liquid/shapes.ts';
import { BLOCK_OPTION, CHAIN_OPTIONS, namesChain } from '../shared/backend-options.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

/** Where a transaction that is given by its txid is fetched from. */
export const LOOKUP_OPTIONS: readonly Option[] = [
  ...CHAIN_OPTIONS.map((option) =>
    option.flags.startsWith('--wallet') ? { ...option, help: "look txids up with this wallet's backend" } : option,
  ),
  BLOCK_OPTION,
];

async function lookUp(context: Context, txid: string, network: LiquidNetwork): Promise<LiquidTransaction> {
  const { fetchTransaction, withChain } = await import('../wallet/chain.ts');
  return withChain(context, async (chain) => {
    const { name } = chain.backend.network;
    if (name !== network.name) {
      throw new TapwrightError('wrong-network', `The offer is for ${network.name}, and the backend is on ${name}.`);
    }
    return (await fetchTransaction(context, parseTxid(txid), chain)) as LiquidTransaction;
  });
}

/** The transaction that an argument of `--name` holds, or names by its txid. */
export async function readTransaction(
  context: Context,
  name: string,
  argument: string,
  network: LiquidNetwork,
): Promise<LiquidTransaction> {
  if (!/^[0-9a-f]{64}$/i.test(argument)) {
    const data = await context.data(argument);
    return within(`--${name}`, {}, () => decodeTransaction(readBinary(data), network));
  }
  if (namesChain(context)) return lookUp(context, argument, network);
  throw new TapwrightError('usage', `--${name} is a txid, and there is no backend to look it up with.`, {
    hint: 'Add --wallet or --backend, or give the whole transaction.',
  });
}
