import { within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { transactionFits } from '../../decode/layouts.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import type { TransactionReport } from '../../interpreter/report.ts';
import { prepareVerification, verifyInput } from '../../interpreter/verify.ts';
import { verifyTransactionInParallel } from '../../node/threads/verification.ts';
import { psbtMagicOf } from '../../psbt/magic.ts';
import { BLOCK_OPTION, CHAIN_OPTIONS, namesChain } from '../shared/backend-options.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { RELAY_OPTION, relayWarnings, withChosenRelay } from '../shared/relay-input.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';
import { PARENT_OPTION } from './package-input.ts';
import { feeFits, readTransactionBytes, type SpentSource, spentOutputs, verifyOptions } from './verify-input.ts';
import { packageReport } from './verify-package.ts';
import { footnote, reportJson, reportText } from './verify-report.ts';

const TXID_HINT = 'If this is a txid, say where to fetch it from, with --backend or --wallet.';

const hasParents = (context: Context): boolean => context.options('parent').length > 0;

async function judge(
  context: Context,
  tx: Transaction,
  network: Network,
  source?: SpentSource,
): Promise<TransactionReport> {
  const spent = await spentOutputs(context, tx, network, source);
  const options = verifyOptions(context);
  const index = context.integer('input');
  if (index === undefined) {
    const prepared = await prepareVerification(tx, spent, network);
    const onProgress = (done: number, total: number): void => context.progress('Verifying inputs', done, total);
    return verifyTransactionInParallel(tx, spent, prepared, { ...options, ...threadOptions(context), onProgress });
  }
  const report = verifyInput(tx, index, spent, network, options);
  return { verdict: report.verdict, error: report.error, inputs: [report] };
}

function scopeOf(context: Context, network: Network): string {
  const { rules, flags } = verifyOptions(context);
  const input = context.integer('input');
  if (input !== undefined)
    return `input ${input} alone, by ${flags ? 'the given flags' : `${rules} rules`}, on ${network.name}`;
  const relay = rules === 'standard' && network.relayPolicy && context.option('relay');
  return `by ${rules} rules${relay ? ` of ${relay}` : ''}${flags ? ' and the given flags' : ''}, on ${network.name}`;
}

async function transactionReport(
  context: Context,
  tx: Transaction,
  network: Network,
  scope: string,
  source?: SpentSource,
): Promise<Report> {
  const report = await judge(context, tx, network, source);
  const { opcodes } = network.chain;
  return {
    json: { ...reportJson(report, opcodes), txid: formatId(network.chain.txid(tx)) },
    text: () => [...reportText(report, scope, opcodes), ...footnote(report)],
    refused: report.verdict !== 'valid',
  };
}

/** `given` is left as bytes where it is the PSBT of a package's child. */
async function verify(
  context: Context,
  given: Transaction | Uint8Array,
  network: Network,
  source?: SpentSource,
): Promise<Report> {
  const scope = scopeOf(context, network);
  const report =
    given instanceof Uint8Array || hasParents(context)
      ? await packageReport(context, given, network, scope, source)
      : await transactionReport(context, given, network, scope, source);
  const warnings = relayWarnings(context, network);
  return { ...report, json: { ...report.json, network: network.name }, ...(warnings.length > 0 && { warnings }) };
}

function childPsbt(context: Context, data: UserData): Uint8Array | undefined {
  const bytes = hasParents(context) ? readBinary(data) : undefined;
  return bytes && psbtMagicOf(bytes) ? bytes : undefined;
}

async function verifyOnChain(context: Context, data: UserData): Promise<Report> {
  const { fetchPrevouts, fetchTransaction, txidIn, withChain } = await import('../wallet/chain.ts');
  return withChain(context, async (chain) => {
    const { network } = chain.backend;
    const txid = txidIn(data);
    const tx = txid
      ? await fetchTransaction(context, txid, chain)
      : (childPsbt(context, data) ?? decodeTransaction(readTransactionBytes(data), network));
    return verify(context, tx, network, { fill: (each, known) => fetchPrevouts(each, chain, known) });
  });
}

export const command: Command = {
  arguments: { '<tx>': 'the transaction: hex, a file, or - for standard input; with a backend, also its txid' },
  options: [
    {
      flags: '--prevouts <A,B,...>',
      help: 'the serialized outputs that it spends, in hex and in input order, or a file of them; write null for an unknown one',
      repeats: true,
    },
    { flags: '--prev-tx <tx>', help: 'a previous transaction that it spends from; may be repeated', repeats: true },
    PARENT_OPTION,
    { flags: '--input <N>', help: "check only this input's scripts" },
    {
      flags: '--rules <rules>',
      help: 'consensus rules alone, or standard to add relay policy (default: standard)',
      choices: ['standard', 'consensus'],
    },
    RELAY_OPTION,
    { flags: '--flags <X,Y>', help: "Core's script flags or NONE, in place of those of --rules" },
    { flags: '--trace', help: 'show the stack after every opcode' },
    THREADS_OPTION,
    ...CHAIN_OPTIONS,
    BLOCK_OPTION,
  ],
  jsonFields:
    'verdict, failure and inputs (index, verdict, error, trace). For a package: fee, vsize and transactions too',
  examples: [
    'verify spend.hex --prev-tx funding.hex',
    'verify child.hex --parent parent.hex --prev-tx funding.hex',
    'verify child.psbt --parent parent.psbt',
    'verify spend.hex --prevouts a086010000000000160014751e76e8199196d454941c45d1b3a323f1433bd6 --trace',
    'verify spend.hex --prevouts prevouts.txt --input 1 --flags P2SH,WITNESS,TAPROOT',
  ],
  async run(context, argument = '') {
    const data = await context.data(argument);
    if (namesChain(context)) return verifyOnChain(context, data);
    const psbt = childPsbt(context, data);
    if (psbt) {
      const { readPsbtOnNetwork } = await import('../../decode/psbt.ts');
      return verify(
        context,
        psbt,
        withChosenRelay(context, (await readPsbtOnNetwork(psbt, context.networkChoice)).network),
      );
    }
    const bytes = readTransactionBytes(data);
    const read = (candidate: Network): Transaction =>
      within('', bytes.length === 32 ? { hint: TXID_HINT } : {}, () => decodeTransaction(bytes, candidate));
    const search = { ...context.networkChoice, fits: transactionFits(bytes) };
    const { value: tx, network } = await readOnNetwork(search, read, feeFits);
    return verify(context, tx, withChosenRelay(context, network));
  },
};
