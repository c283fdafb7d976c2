import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, encodeOutput } from '../../chain/transaction.ts';
import { transactionFits } from '../../decode/layouts.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readBinary } from '../../input/user-data.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import { findSpentOutputs, placePrevouts, readPrevoutList } from '../../interpreter/prevouts.ts';
import type { TransactionReport } from '../../interpreter/report.ts';
import { prepareVerification, verifyInput } from '../../interpreter/verify.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim } from '../shared/text.ts';
import { partOptions, THREADS_OPTION } from '../threads/parts.ts';
import { verifyInParts } from '../threads/verification.ts';
import { reportJson, reportText } from './verify-report.ts';

type Spent = readonly (Output | undefined)[];

/** A PSBT's or a PSET's magic. */
const PARTIAL_TRANSACTION = /^ps(bt|et)\xff/;

function readTransactionBytes(data: Uint8Array | string): Uint8Array {
  const bytes = readBinary(data);
  if (!PARTIAL_TRANSACTION.test(String.fromCharCode(...bytes.subarray(0, 5)))) return bytes;
  throw new TapwrightError('not-a-transaction', 'This is a PSBT or PSET, not a finished transaction.', {
    hint: '`tapwright psbt extract` verifies one with the spent outputs that it holds.',
  });
}

/** Liquid's networks share one format, and the asset that pays the fee tells them apart. */
function feeFits(tx: Transaction, network: Network): boolean {
  const { chain } = network;
  const isInOwnCoin = (output: Output): boolean => {
    const expected = chain.createOutput(output.script, chain.amountOf(output) ?? 0n, network);
    return equalBytes(encodeOutput(output, network), encodeOutput(expected, network));
  };
  const fees = tx.outputs.filter(({ script }) => script.length === 0);
  return fees.length === 0 || fees.some(isInOwnCoin);
}

async function fromPrevouts(context: Context, tx: Transaction, network: Network): Promise<Spent> {
  const lists = await Promise.all(context.options('prevouts').map((argument) => context.data(argument)));
  if (lists.length === 0) return [];
  return placePrevouts(tx, lists.flatMap(readPrevoutList), network, { input: context.integer('input') });
}

async function fromPreviousTransactions(context: Context, tx: Transaction, network: Network): Promise<Spent> {
  const previous: Transaction[] = [];
  for (const argument of context.options('prev-tx')) {
    for (const part of /^[0-9a-f,]+$/i.test(argument) ? argument.split(',') : [argument]) {
      const data = await context.data(part);
      previous.push(within('--prev-tx', {}, () => decodeTransaction(readTransactionBytes(data), network)));
    }
  }
  return findSpentOutputs(tx, previous, network);
}

async function spentOutputs(context: Context, tx: Transaction, network: Network): Promise<Spent> {
  const listed = await fromPrevouts(context, tx, network);
  return (await fromPreviousTransactions(context, tx, network)).map((found, input) => {
    const given = listed[input];
    if (!given || !found || equalBytes(encodeOutput(given, network), encodeOutput(found, network)))
      return found ?? given;
    throw new TapwrightError('prevout-mismatch', `Prevout ${input} differs from the output in its --prev-tx.`, {
      input,
    });
  });
}

function verifyOptions(context: Context): VerifyOptions {
  return {
    rules: context.option('rules') === 'consensus' ? 'consensus' : 'standard',
    flags: context.option('flags')?.split(/[\s,|]+/),
    trace: context.flag('trace'),
  };
}

async function judge(context: Context, tx: Transaction, network: Network): Promise<TransactionReport> {
  const spent = await spentOutputs(context, tx, network);
  const options = verifyOptions(context);
  const index = context.integer('input');
  if (index === undefined) {
    const choice = { ...context.networkChoice, network: network.name };
    const prepared = await prepareVerification(tx, spent, network);
    return verifyInParts({ tx, spent, choice, options }, prepared, partOptions(context, 'Verifying inputs'));
  }
  const report = verifyInput(tx, index, spent, network, options);
  return { verdict: report.verdict, error: report.error, inputs: [report] };
}

function scopeOf(context: Context, network: Network): string {
  const { rules, flags } = verifyOptions(context);
  const input = context.integer('input');
  if (input !== undefined)
    return `input ${input} alone, by ${flags ? 'the given flags' : `${rules} rules`}, on ${network.name}`;
  return `by ${rules} rules${flags ? ' and the given flags' : ''}, on ${network.name}`;
}

function footnote({ verdict, error }: TransactionReport): string | undefined {
  if (verdict === 'valid')
    return 'Only the chain knows whether the coins are unspent and their timelocks have matured.';
  return error?.code === 'missing-prevout' ? 'Give the spent outputs with --prevouts or --prev-tx.' : undefined;
}

export const command: Command = {
  arguments: { '<tx>': 'the transaction: hex, a file, or - for standard input' },
  options: [
    {
      flags: '--prevouts <A,B,...>',
      help: 'the spent outputs in hex, in input order, or a file of them',
      repeats: true,
    },
    { flags: '--prev-tx <tx>', help: 'a transaction that it spends from; give it once for each', repeats: true },
    { flags: '--input <N>', help: "judge this input's scripts alone" },
    { flags: '--rules <rules>', help: 'standard, the default, adds relay policy', choices: ['standard', 'consensus'] },
    { flags: '--flags <X,Y>', help: "Core's script flags or NONE, in place of those of --rules" },
    { flags: '--trace', help: 'show the stack after every opcode' },
    THREADS_OPTION,
  ],
  examples: [
    'verify spend.hex --prev-tx funding.hex',
    'verify spend.hex --prevouts a086010000000000160014751e76e8199196d454941c45d1b3a323f1433bd6 --trace',
    'verify spend.hex --prevouts prevouts.txt --input 1 --flags P2SH,WITNESS,TAPROOT',
  ],
  async run(context, argument = '') {
    const bytes = readTransactionBytes(await context.data(argument));
    const read = (candidate: Network): Transaction => decodeTransaction(bytes, candidate);
    const search = { ...context.networkChoice, fits: transactionFits(bytes) };
    const { value: tx, network } = await readOnNetwork(search, read, feeFits);
    const report = await judge(context, tx, network);
    const { opcodes } = network.chain;
    const note = footnote(report);
    return {
      json: { ...reportJson(report, opcodes), txid: formatId(network.chain.txid(tx)), network: network.name },
      text: () => [...reportText(report, scopeOf(context, network), opcodes), ...(note ? ['', dim(note)] : [])],
      refused: report.verdict !== 'valid',
    };
  },
};
