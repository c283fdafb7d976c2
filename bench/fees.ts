// Replays seeded histories of deposits and payments through each way of choosing coins, and adds up the fees.
// The three wallets receive 0.2, 1 and 2 deposits for each payment, and the peer uses its default strategy.
// Run: npm run bench -- fees. TAPWRIGHT_BASELINE may name the folder of another build, to compare with it too.

import { pathToFileURL } from 'node:url';
import { selectUTXO } from '@scure/btc-signer';
import * as tapwright from 'tapwright';
import { sha256, type Txid } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import { table } from './markdown.ts';

const PAYMENTS = 1000;
const SEED = process.env.TAPWRIGHT_SEED ?? '20090103';
/** In sat/vB: the median of the simulated rates. */
const LONG_TERM_RATE = 10;
const INPUT_VSIZE = 68;

const WALLET = 'wpkh(0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798)';
const { script, address = '' } = deriveOutput(tapwright.parseDescriptor(WALLET, tapwright.bitcoin));

interface Held {
  readonly txid: Txid;
  readonly amount: bigint;
}

interface Step {
  readonly deposits: readonly bigint[];
  readonly amount: bigint;
  /** In whole sat/vB, since the peer takes no fraction. */
  readonly rate: number;
}

type Chooser = (coins: readonly Held[], step: Step) => { spent: readonly Uint8Array[]; fee: bigint };

function chooser(library: typeof tapwright, longTermRate?: number): Chooser {
  const { bitcoin, feeRate, fundPsbt, parseDescriptor } = library;
  const descriptor = parseDescriptor(WALLET, bitcoin);
  const longTermFeeRate = longTermRate === undefined ? undefined : feeRate(longTermRate);
  return (held, { amount, rate }) => {
    const coins = held.map((coin) => ({ ...coin, vout: 0, descriptor }));
    const request = { coins, payments: [{ to: script, amount }], change: { descriptor }, feeRate: feeRate(rate) };
    const { coins: spent, fee } = fundPsbt({ ...request, longTermFeeRate }, bitcoin);
    return { spent: spent.map(({ txid }) => txid), fee };
  };
}

const scure: Chooser = (held, { amount, rate }) => {
  const inputs = held.map((coin) => ({ txid: coin.txid, index: 0, witnessUtxo: { script, amount: coin.amount } }));
  const options = { feePerByte: BigInt(rate), changeAddress: address, createTx: false, bip69: false };
  const chosen = selectUTXO(inputs, [{ script, amount }], 'default', options);
  if (!chosen) throw new Error('@scure/btc-signer found no selection.');
  const sum = (amounts: readonly (bigint | undefined)[]): bigint =>
    amounts.reduce<bigint>((all, each) => all + (each ?? 0n), 0n);
  const fee =
    sum(chosen.inputs.map(({ witnessUtxo }) => witnessUtxo?.amount)) -
    sum(chosen.outputs.map((output) => output.amount));
  return { spent: chosen.inputs.map(({ txid }) => txid as Uint8Array), fee };
};

const baseline = process.env.TAPWRIGHT_BASELINE;
const CHOOSERS: Readonly<Record<string, Chooser>> = {
  'By waste': chooser(tapwright, LONG_TERM_RATE),
  Default: chooser(tapwright),
  ...(baseline && { Baseline: chooser(await import(pathToFileURL(`${baseline}/dist/index.js`).href)) }),
  '@scure/btc-signer': scure,
};

/** Standard normal numbers, by Box and Muller, from a hash of the seed and a counter. */
function normals(seed: string): () => number {
  let counter = 0;
  return () => {
    const view = new DataView(sha256(Buffer.from(`${seed} ${counter++}`)).slice().buffer);
    const [u, v] = [(view.getUint32(0) + 1) / 2 ** 32, view.getUint32(4) / 2 ** 32];
    return Math.sqrt(-2 * Math.log(u)) * Math.cos(2 * Math.PI * v);
  };
}

/** Log-normal amounts, and a rate whose logarithm wanders about that of the long-term rate. */
function history(seed: string, depositsPerPayment: number): Step[] {
  const normal = normals(seed);
  const about = (median: number): bigint => BigInt(Math.max(2000, Math.round(median * Math.exp(normal()))));
  let [drift, due, balance] = [0, 0, 0n];
  return Array.from({ length: PAYMENTS }, () => {
    drift = 0.95 * drift + 0.31 * normal();
    const amount = about(500_000);
    const deposits: bigint[] = [];
    // Fees are left out of the balance, so that all choosers get one history. The reserve covers them.
    const reserve = 10_000_000n;
    for (due += depositsPerPayment; due >= 1 || balance < amount + reserve; due = Math.max(0, due - 1)) {
      const deposit = about(500_000 / depositsPerPayment);
      deposits.push(deposit);
      balance += deposit;
    }
    const rate = Math.max(1, Math.round(LONG_TERM_RATE * Math.exp(drift)));
    balance -= amount + BigInt(Math.ceil(rate * (100 + 2 * INPUT_VSIZE * (1 + depositsPerPayment))));
    return { deposits, amount, rate };
  });
}

function replay(steps: readonly Step[], choose: Chooser): { fees: number; left: number } {
  let coins: Held[] = [];
  let [made, fees] = [0, 0n];
  const receive = (amount: bigint): number =>
    coins.push({ txid: sha256(Buffer.from(`coin ${made++}`)) as Txid, amount });
  for (const step of steps) {
    for (const deposit of step.deposits) receive(deposit);
    const { spent, fee } = choose(coins, step);
    const names = new Set(spent.map(String));
    const brought = coins.filter(({ txid }) => names.has(String(txid))).reduce((sum, { amount }) => sum + amount, 0n);
    coins = coins.filter(({ txid }) => !names.has(String(txid)));
    if (brought > step.amount + fee) receive(brought - step.amount - fee);
    fees += fee;
  }
  return { fees: Number(fees), left: coins.length };
}

const WALLETS = { 'Few large deposits': 0.2, 'One deposit a payment': 1, 'Many small deposits': 2 };
const rows = Object.entries(WALLETS).flatMap(([wallet, depositsPerPayment]) => {
  const steps = history(`${wallet} ${SEED}`, depositsPerPayment);
  const results = Object.entries(CHOOSERS).map(([name, choose]) => {
    const { fees, left } = replay(steps, choose);
    // Coins that are left have yet to be paid for, so a rule that only puts them off saves nothing.
    return { name, fees, left, total: fees + left * INPUT_VSIZE * LONG_TERM_RATE };
  });
  if (results.some(({ total }) => total < (results[0]?.total ?? 0))) process.exitCode = 1;
  return results.map(({ name, fees, left, total }, at) => [
    at === 0 ? wallet : '',
    name,
    ...[fees, left, total].map((each) => each.toLocaleString('en-US')),
  ]);
});
console.log(`${PAYMENTS} payments for each wallet. Amounts are in satoshis.\n`);
console.log(table(['Wallet', 'Selection', 'Fees paid', 'Coins left', 'Total'], rows));
