import { type ArkAddress, formatArkAddress, parseArkAddress } from '../../ark/address.ts';
import type { VtxoCoin } from '../../ark/coin.ts';
import { type ArkPayment, type CollaborativeRequest, createCollaborativeSpend } from '../../ark/offchain.ts';
import { serverObjections } from '../../ark/validate.ts';
import { parseAmount, sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readToken } from '../../input/user-data.ts';
import { formatPsbt } from '../../psbt/codec.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { unsignedTxid } from '../../psbt/transaction.ts';
import { OP } from '../../script/opcodes.ts';
import { formatCoins, psbtReport } from '../psbt/input.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { type Cell, dim } from '../shared/text.ts';
import { AMOUNT_OPTION, leafWarnings, readCoins, SPEND_OPTIONS } from './coin-input.ts';
import { CLOSURES_ARGUMENT, DELAY_HELP, delayOption } from './input.ts';

interface Payment extends ArkPayment {
  readonly to: string;
  readonly isChange: boolean;
}

/** An amount of `all` is what the other payments leave. */
interface Order {
  readonly address: ArkAddress;
  readonly amount: bigint | 'all';
}

function readOrder(text: string, at: number, network: Network): Order {
  return within(`--to number ${at + 1}`, {}, () => {
    const [, payee, sum] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (!payee || !sum) throw new TapwrightError('usage', 'A payment is ADDRESS=AMOUNT or ADDRESS=all.');
    const amount = sum.trim().toLowerCase() === 'all' ? 'all' : parseAmount(sum);
    return { address: parseArkAddress(readToken(payee), network), amount };
  });
}

/** What is left goes to the payee of `all`, or else to the address that the coins have. */
function paymentsOf(orders: readonly Order[], coins: readonly VtxoCoin[], change: string): Payment[] {
  const takers = orders.filter(({ amount }) => amount === 'all').length;
  if (takers > 1) throw new TapwrightError('usage', 'Only one payment can take all.');
  const held = sumAmounts(coins.map(({ amount }) => amount));
  const paid = sumAmounts(orders.map(({ amount }) => (amount === 'all' ? 0n : amount)));
  const rest = held - paid;
  if (rest < BigInt(takers)) {
    const message = `The coins hold ${held} satoshis, and the stated payments come to ${paid}.`;
    throw new TapwrightError('insufficient-funds', message, { refused: true });
  }
  const payments = orders.map(({ address, amount }) => ({
    to: address.text,
    amount: amount === 'all' ? rest : amount,
    isChange: false,
  }));
  return takers > 0 || rest === 0n ? payments : [...payments, { to: change, amount: rest, isChange: true }];
}

/** The payees' addresses name the server, so one that is not in the coins' closures shows a payee on another server. */
function checkServer({ vtxo }: VtxoCoin, server: Uint8Array): void {
  if (!serverObjections(vtxo, { server }).some(({ code }) => code === 'missing-server-key')) return;
  throw new TapwrightError(
    'other-server',
    "The payee's server is not in every closure that the coins spend off chain.",
  );
}

/** In a contract such as a VHTLC, other people can spend some closures, and would get the change. */
function checkKeepsChange({ vtxo }: VtxoCoin, server: Uint8Array): void {
  const owners = vtxo.leaves.map(({ closure }) => {
    const keys = closure?.keys.filter((key) => !equalBytes(key, server));
    return keys?.map(toHex).sort().join();
  });
  if (owners.every((each) => each && each === owners[0])) return;
  const message = "The coins' closures have different owners, so someone else might spend change that returns to them.";
  throw new TapwrightError('no-change-address', message, { hint: 'Say where the rest goes with --to ADDRESS=all.' });
}

async function serverTerms(
  context: Context,
  warnings: string[],
): Promise<Omit<CollaborativeRequest, 'coins' | 'payments' | 'server'>> {
  const dust = context.option('dust');
  const hasLeast = context.option('min-checkpoint-delay') !== undefined;
  return {
    checkpointScript: readToken(await context.data(context.requiredOption('checkpoint-script'))),
    minCheckpointDelay: hasLeast ? delayOption(context, 'min-checkpoint-delay', warnings) : undefined,
    dust: dust === undefined ? undefined : within('--dust', {}, () => parseAmount(dust)),
    allowLargeDust: context.flag('allow-large-dust'),
  };
}

const txidOf = (psbt: Psbt): string => formatId(unsignedTxid(psbt));

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    {
      flags: '--coin <txid:vout>',
      help: 'a VTXO to spend; repeat it with --amount for more VTXOs that have the same closures',
      required: true,
      repeats: true,
    },
    { ...AMOUNT_OPTION, repeats: true },
    {
      flags: '--to <address=amount>',
      help: "a payment, such as ark1...=25000sats or ark1...=all; change returns to the coins' address",
      required: true,
      repeats: true,
    },
    { flags: '--checkpoint-script <script>', help: "the server's checkpoint tapscript: hex or a file", required: true },
    { flags: '--checkpoint <N>', help: 'print the checkpoint of VTXO N, counted from 0, instead of the payment' },
    {
      flags: '--min-checkpoint-delay <delay>',
      help: `the shortest checkpoint delay to accept (default: 86016 seconds): ${DELAY_HELP}`,
    },
    { flags: '--dust <amount>', help: "the server's dust limit (default: 330 sats)" },
    { flags: '--allow-large-dust', help: 'accept a dust limit that pays over 10,000 sats as OP_RETURN' },
    ...SPEND_OPTIONS,
  ],
  examples: [
    'ark send tapscripts.json --coin TXID:0 --amount 50000sats --to ADDRESS=20000sats --checkpoint-script HEX',
  ],
  async run(context, ...closures) {
    const { value: orders, network } = await readOnNetwork(context.networkChoice, (each) =>
      context.options('to').map((text, at) => readOrder(text, at, each)),
    );
    const coins = await readCoins(context, closures, network);
    const [first, server] = [itemAt(coins, 0), itemAt(orders, 0, 'payment').address.serverKey];
    checkServer(first, server);
    const warnings = leafWarnings(first);
    const payments = paymentsOf(orders, coins, formatArkAddress(first.vtxo, server, network));
    if (payments.some(({ isChange }) => isChange)) checkKeepsChange(first, server);
    const terms = await serverTerms(context, warnings);
    const { psbt, checkpoints } = createCollaborativeSpend({ coins, payments, server, ...terms });
    for (const at of payments.keys()) {
      if (itemAt(psbt.outputs, at).script[0] !== OP.RETURN) continue;
      warnings.push(`Output ${at} is below the server's dust limit, so it is paid as OP_RETURN and has no exit.`);
    }
    const chosen = context.integer('checkpoint');
    const product = chosen === undefined ? psbt : itemAt(checkpoints, chosen, 'checkpoint');
    const row = (label: string, amount: bigint, place: string): Cell[] => [
      dim(label),
      formatCoins(amount, psbt) ?? '',
      place,
    ];
    return psbtReport(product, {
      json: {
        txid: txidOf(product),
        checkpoints: checkpoints.map(formatPsbt),
        outputs: payments.map(({ to, amount, isChange }, index) => ({
          index,
          address: to,
          amount: `${amount}`,
          isChange,
        })),
      },
      warnings,
      showsSummary: true,
      text: () => [
        {
          rows: [
            ...coins.map((coin, at) => row(`Coin ${at}`, coin.amount, formatOutpoint(coin))),
            ...payments.map(({ to, amount, isChange }, at) =>
              row(`Output ${at}`, amount, isChange ? `${to}  change` : to),
            ),
            [dim('Network'), network.name],
          ],
          alignRight: [1],
        },
        '',
        chosen === undefined
          ? "This is the payment. It spends each coin's checkpoint, which --checkpoint N gives."
          : `This is the checkpoint of coin ${chosen}. Sign it only once the server has signed the payment, ${txidOf(psbt)}.`,
      ],
    });
  },
};
