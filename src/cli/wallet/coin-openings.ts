import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import type { LiquidCoin } from '../../liquid/funding/coins.ts';
import type { LiquidOutput } from '../../liquid/shapes.ts';
import type { WalletCoin } from '../../wallet/coins.ts';
import { indexLedger } from '../../wallet/ledger.ts';
import type { JsonObject } from '../shared/command.ts';
import type { OpenedWallet } from './folder.ts';

// What `--coins` needs to spend a Liquid coin, under the names that Elements and GDK give it.

type Blinded = WalletCoin & Pick<LiquidCoin, 'assetBlinder' | 'valueBlinder'>;

const NO_BLINDER = new Uint8Array(32);

const isBlinded = ({ assetBlinder, valueBlinder }: Blinded): boolean =>
  [assetBlinder, valueBlinder].some((blinder) => blinder?.some(Boolean));

/** Zeros say that a coin is explicit. */
function blindersJson({ assetBlinder = NO_BLINDER, valueBlinder = NO_BLINDER }: Blinded): JsonObject {
  return { assetBlinder: formatId(assetBlinder), amountBlinder: formatId(valueBlinder) };
}

function commitmentsJson({ asset, value, nonce, rangeProof }: LiquidOutput): JsonObject {
  const [assetCommitment, amountCommitment, nonceCommitment] = [asset, value, nonce].map((field) =>
    field.kind === 'confidential' ? toHex(field.commitment) : undefined,
  );
  return { assetCommitment, amountCommitment, nonceCommitment, rangeProof: toHex(rangeProof) };
}

/**
 * Blinders are secrets: they prove an amount to anyone, and those of a transaction's inputs and change give away the
 * payee's. So unless they are asked for, a blinded coin has its output as the chain shows it, which the view key opens.
 */
export async function openingsJson(
  coins: readonly Blinded[],
  { store, network }: OpenedWallet,
  withBlinders: boolean,
): Promise<(JsonObject | undefined)[]> {
  if (!('policyAsset' in network)) return [];
  const { records } = indexLedger(store.state.ledger);
  const isClosed = (coin: Blinded): boolean => !withBlinders && isBlinded(coin);
  const stored = await store.read(
    coins.map((coin) => (isClosed(coin) ? records.get(formatId(coin.txid))?.raw : undefined)),
  );
  const outputs = new Map<string, readonly LiquidOutput[]>();
  return coins.map((coin, at) => {
    if (!isClosed(coin)) return blindersJson(coin);
    const [id, bytes] = [formatId(coin.txid), stored[at]];
    if (bytes && !outputs.has(id))
      outputs.set(id, decodeTransaction(bytes, network).outputs as readonly LiquidOutput[]);
    const output = outputs.get(id)?.[coin.vout];
    return output && commitmentsJson(output);
  });
}
