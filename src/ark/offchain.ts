import { sumAmounts } from '../bytes/amount.ts';
import { checkBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import { createPsbt } from '../psbt/building/creator.ts';
import type { Psbt, PsbtInput, PsbtOutput } from '../psbt/psbt.ts';
import { unsignedTxid } from '../psbt/transaction.ts';
import { type RelativeLock, SEQUENCE_FINAL } from '../script/locktime.ts';
import { nullDataScript, p2aScript } from '../script/templates.ts';
import { parseArkAddress } from './address.ts';
import { decodeClosure, encodeClosure } from './closure.ts';
import {
  type ClosureSpend,
  checkAmount,
  chooseClosures,
  closureInput,
  networkOf,
  payeeScript,
  type VtxoCoin,
} from './coin.ts';
import { formatDelay, isShorter } from './delay.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { decodeVtxoScript } from './vtxo-script.ts';

// The transactions that are signed with the server. It rebuilds each and compares ids, so every field is fixed.

/** One output of an off-chain payment, with its amount in satoshis. */
export interface ArkPayment {
  /** An Ark address, or an output script. */
  readonly to: string | Uint8Array;
  readonly amount: bigint;
}

/** The VTXOs, payments and server terms for `createCollaborativeSpend`. */
export interface CollaborativeRequest {
  readonly coins: readonly VtxoCoin[];
  /** The payments must add up to the VTXOs exactly, so include your change. */
  readonly payments: readonly ArkPayment[];
  /** The server's key. A payment to an address of another server is refused. */
  readonly server: ArkKey;
  /** The tapscript that the server publishes for checkpoints, as bytes or hex. */
  readonly checkpointScript: Uint8Array | string;
  /** The shortest delay to accept in the checkpoint script. The default is 86,016 seconds, about a day. */
  readonly minCheckpointDelay?: RelativeLock | undefined;
  /** The server's dust limit, 330 satoshis by default. A smaller payment becomes an OP_RETURN, which has no exit. */
  readonly dust?: bigint | undefined;
  /** Accepts a dust limit that turns a payment of over 10,000 satoshis into OP_RETURN. */
  readonly allowLargeDust?: boolean | undefined;
}

/** The unsigned PSBTs of an off-chain payment. */
export interface CollaborativeSpend {
  /** The payment, which spends the checkpoints' outputs and creates the new VTXOs. */
  readonly psbt: Psbt;
  /** One checkpoint for each VTXO, in order. Sign these only after the server has signed the payment. */
  readonly checkpoints: readonly Psbt[];
}

/** The VTXO, connector and destination for `createForfeit`. */
export interface ForfeitRequest {
  readonly coin: VtxoCoin;
  /** The output of the new batch that makes the forfeit void unless that batch confirms. */
  readonly connector: Outpoint & { readonly amount: bigint; readonly script: Uint8Array };
  /** The server's forfeit address, or its script. */
  readonly to: string | Uint8Array;
}

const DEFAULT_DUST = 330n;
/** An OP_RETURN payment has no exit, so a server that states a high dust limit would alone decide its fate. */
const MOST_DUST = 10_000n;
/** What arkd's default of one day comes to in BIP 68's steps. */
export const LEAST_CHECKPOINT_DELAY: RelativeLock = { unit: 'seconds', value: 86_016 };

function locktimeFor(spends: readonly ClosureSpend[]): number {
  const locks = spends.flatMap(({ leaf }) => leaf.closure.locktime ?? []);
  if (locks.every(({ unit }) => unit === locks[0]?.unit))
    return locks.reduce((last, { value }) => Math.max(last, value), 0);
  throw new TapwrightError('locktime-conflict', 'One transaction cannot meet timelocks in both block height and time.');
}

/** Version 3 without a fee: whoever must publish it pays through a child that spends the anchor (BIP 431, 433). */
function virtualPsbt(
  spends: readonly ClosureSpend[],
  outputs: readonly PsbtOutput[],
  connectors: readonly PsbtInput[] = [],
): Psbt {
  const draft = {
    txVersion: 3,
    fallbackLocktime: locktimeFor(spends),
    inputs: [...spends.map(closureInput), ...connectors],
    outputs: [...outputs, { script: p2aScript(), amount: 0n }],
  };
  return createPsbt(draft, networkOf(spends.map(({ coin }) => coin)));
}

function paymentOutput({ to, amount }: ArkPayment, request: CollaborativeRequest, network: Network): PsbtOutput {
  if (typeof to !== 'string') {
    return { script: checkBytes(to, 'A script'), amount: amount === 0n ? 0n : checkAmount(amount, 'An amount') };
  }
  const { serverKey, outputKey, script } = parseArkAddress(to, network);
  if (!equalBytes(serverKey, arkKey(request.server, network, "The server's key"))) {
    throw new TapwrightError('other-server', 'The address belongs to another Ark server.');
  }
  const isDust = checkAmount(amount, 'An amount') < (request.dust ?? DEFAULT_DUST);
  if (isDust && amount > MOST_DUST && !request.allowLargeDust) {
    const message = `Under the server's dust limit, ${amount} satoshis would be paid as OP_RETURN, which has no exit.`;
    throw new TapwrightError('dust-limit-too-high', message, {
      hint: 'Pay at least the dust limit. Pass allowLargeDust only if the payee will trust the server with this amount.',
      refused: true,
    });
  }
  return { script: isDust ? nullDataScript(outputKey) : script, amount };
}

/** Once a checkpoint is on chain, its delay is all the time there is to publish the payment before the server sweeps it. */
function serverCheckpointScript(request: CollaborativeRequest, network: Network): Uint8Array {
  const { checkpointScript, minCheckpointDelay: least = LEAST_CHECKPOINT_DELAY } = request;
  const closure = within('The checkpoint script', {}, () => decodeClosure(checkpointScript, network));
  const { delay, condition } = closure;
  if (!delay || condition) {
    throw new TapwrightError('wrong-closure', 'The checkpoint script must be a closure with a delay and no condition.');
  }
  if (!isShorter(delay, least, network.blockSeconds)) return encodeClosure(closure, network);
  const message = `The server could take the coins ${formatDelay(delay)} after publishing a checkpoint, but the shortest accepted delay is ${formatDelay(least)}.`;
  throw new TapwrightError('checkpoint-delay-too-short', message, {
    hint: 'On a test network, or if you can always react that fast, lower minCheckpointDelay.',
    refused: true,
  });
}

/**
 * Builds the PSBTs of an off-chain payment. Each VTXO first moves to a checkpoint, whose output can be spent by the
 * same closure, or by the server after a delay. The transactions have version 3, no fee and an anchor output.
 *
 * Sign a checkpoint only after the server has signed the payment. Otherwise the server can take the VTXO.
 */
export function createCollaborativeSpend(request: CollaborativeRequest): CollaborativeSpend {
  const { coins, payments } = request;
  const network = networkOf(coins);
  const spends = chooseClosures(coins, 'forfeit');
  const outputs = payments.map((payment, output) =>
    within(`Payment ${output}`, { output }, () => paymentOutput(payment, request, network)),
  );
  const [held, paid] = [coins, payments].map((list) => sumAmounts(list.map(({ amount }) => amount)));
  if (held !== paid) {
    throw new TapwrightError('unbalanced', `The coins hold ${held} satoshis, and the payments come to ${paid}.`, {
      hint: 'An Ark transaction pays no fee: add a payment for the change.',
    });
  }
  const serverScript = serverCheckpointScript(request, network);
  const steps = spends.map((spend) => {
    const vtxo = decodeVtxoScript([serverScript, spend.leaf.script], network);
    const checkpoint = virtualPsbt([spend], [{ script: vtxo.script, amount: spend.coin.amount }]);
    return { checkpoint, coin: { ...spend.coin, txid: unsignedTxid(checkpoint), vout: 0, vtxo, leaf: 1 } };
  });
  const moved = chooseClosures(
    steps.map(({ coin }) => coin),
    'forfeit',
  );
  return { psbt: virtualPsbt(moved, outputs), checkpoints: steps.map(({ checkpoint }) => checkpoint) };
}

/**
 * Builds the PSBT that gives a VTXO to the server in exchange for one in a new batch. You sign input 0, and the server
 * signs both inputs. The transaction has version 3, no fee and an anchor output.
 *
 * Before you sign, check that the connector descends from the batch that pays you. This function cannot check that, and
 * with any other connector you lose the VTXO.
 */
export function createForfeit(request: ForfeitRequest): Psbt {
  const { coin, connector, to } = request;
  const { network } = coin.vtxo;
  const spends = chooseClosures([coin], 'forfeit');
  const { txid, vout, script, amount } = connector;
  if (formatOutpoint(connector) === formatOutpoint(coin)) {
    throw new TapwrightError('duplicate-coin', 'The connector is the VTXO itself.');
  }
  const witnessUtxo = network.chain.createOutput(script, checkAmount(amount, "The connector's amount"), network);
  const output = { script: payeeScript(to, network), amount: coin.amount + amount };
  return virtualPsbt(spends, [output], [{ txid, vout, sequence: SEQUENCE_FINAL, witnessUtxo }]);
}
