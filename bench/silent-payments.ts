// Blocks a second that one scan key gets through, on one thread. Each block is full, and holds one payment to find.
import { createHash } from 'node:crypto';
import { bitcoin } from 'tapwright/bitcoin';
import { feeRate, type Txid } from 'tapwright/bytes';
import { createTransaction, type Network, type Outpoint, type Output, type Transaction } from 'tapwright/chain';
import { deriveOutput, parseSecretDescriptor } from 'tapwright/descriptor';
import { formatWif, masterKeyFromSeed, PrivateKey } from 'tapwright/keys';
import { loadNativeCurve } from 'tapwright/node';
import { extractTransaction, finalizePsbt, signPsbt } from 'tapwright/psbt';
import {
  scanSilentPayments,
  silentPaymentAddress,
  silentPaymentKeys,
  withSilentPayments,
} from 'tapwright/silent-payments';
import { fundPsbt } from 'tapwright/wallet';
import { count, machine, table } from './markdown.ts';
import { ROUNDS, spread } from './spread.ts';

/** Of two inputs and two outputs each, so many fill a block. */
const TRANSACTIONS = 4500;

const bytes = (label: string): Uint8Array => new Uint8Array(createHash('sha256').update(label).digest());
const master = masterKeyFromSeed(bytes('payee'));
const spent = new Map<Uint8Array, Output>();
const lookup = ({ txid }: Outpoint): Output | undefined => spent.get(txid);

/** One P2WPKH and one taproot input. Scanning reads no signature, so these have none that is valid. */
function filler(index: number, paysTaproot: boolean): Transaction {
  const [first, second, paid] = ['a', 'b', 'c'].map((name) => new PrivateKey(bytes(`${name} ${index}`)).publicKey);
  const p2wpkh = Uint8Array.of(0, 20, ...bitcoin.chain.hash160(first));
  const p2tr = (key: Uint8Array): Uint8Array => Uint8Array.of(0x51, 32, ...key.subarray(1));
  const inputs = [
    { script: p2wpkh, witness: [new Uint8Array(71), first] },
    { script: p2tr(second), witness: [new Uint8Array(64)] },
  ].map(({ script, witness }, vout) => {
    const txid = bytes(`coin ${index} ${vout}`) as Txid;
    spent.set(txid, { script });
    return { txid, vout, witness };
  });
  const outputs = [paysTaproot ? p2tr(paid) : p2wpkh, p2wpkh].map((script) => ({ script, value: 10_000n }));
  return createTransaction({ inputs, outputs }, bitcoin);
}

function payment(): Transaction {
  const network = withSilentPayments(bitcoin);
  const payer = parseSecretDescriptor(`wpkh(${formatWif(new PrivateKey(bytes('payer')), network)})`, network);
  const coin = { txid: bytes('coin') as Txid, vout: 0, amount: 50_000n, descriptor: payer.descriptor };
  spent.set(coin.txid, deriveOutput(payer.descriptor));
  const to = silentPaymentAddress(silentPaymentKeys(master, network));
  const { psbt } = fundPsbt({ coins: [coin], payments: [{ to, amount: 'all' }], feeRate: feeRate(1) }, network);
  return extractTransaction(finalizePsbt(signPsbt(psbt, payer).psbt).psbt);
}

/** Its last transaction is the payment. One in `every` has a taproot output. */
function block(every: number): Transaction[] {
  return [
    ...Array.from({ length: TRANSACTIONS - 1 }, (_, index) =>
      filler(index + every * TRANSACTIONS, index % every === 0),
    ),
    payment(),
  ];
}

/** By processor time, which other work on the machine disturbs less than the clock. */
function blocksASecond(transactions: readonly Transaction[], network: Network, labelCount: number): number[] {
  const keys = silentPaymentKeys(master, network);
  const options = { spent: lookup, labels: Array.from({ length: labelCount }, (_, at) => at + 1) };
  scanSilentPayments(transactions.slice(-100), keys, options);
  return Array.from({ length: ROUNDS }, () => {
    const start = process.cpuUsage();
    const found = scanSilentPayments(transactions, keys, options);
    const { user, system } = process.cpuUsage(start);
    if (found.length !== 1) throw new Error(`The scan found ${found.length} payments, and there is one.`);
    return 1e6 / (user + system);
  });
}

const [some, all] = [block(5), block(1)];
const networks = [bitcoin, { ...bitcoin, curve: loadNativeCurve() }];
const cases = [
  ['1 in 5', some, 0],
  ['1 in 5', some, 1000],
  ['All', all, 0],
] as const;
const rows = cases.map(([share, transactions, labels]) => [
  share,
  count(labels),
  ...networks.map((network) => spread(blocksASecond(transactions, network, labels))),
]);
console.log(`Blocks a second, of ${count(TRANSACTIONS)} transactions each. ${machine()}\n`);
console.log(table(['With a taproot output', 'Labels', 'WebAssembly', 'Native addon'], rows));
