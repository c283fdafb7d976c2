import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import {
  decodeOutput,
  decodeTransaction,
  encodeOutput,
  encodeTransaction,
  formatOutpoint,
  parseOutpoint,
} from '../../chain/transaction.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asText, type Fields, isFields } from '../json.ts';
import { backendRules } from '../rules.ts';
import { damaged, LONGEST_RUN } from './blocks.ts';
import { type Entry, parentsFirst } from './ledger.ts';
import { addCoinbase, addReserve, emptyState, type SandboxState } from './state.ts';

const FORMAT = 'tapwright-sandbox';
const VERSION = 1;

/** Holds a sandbox's chain and mempool as JSON data. Only `format` and `version` are meant to be read. */
export interface SavedSandbox {
  readonly format: 'tapwright-sandbox';
  readonly version: number;
  readonly [field: string]: unknown;
}

/**
 * Version 1 has the genesis hash and time, the faucet's state, the planted outputs, the blocks in runs, and the mempool.
 * Transactions and outputs are in hex, and ids are in display order.
 */
export function saveState<T extends Transaction>(state: SandboxState<T>): SavedSandbox {
  const { network, ledger, blocks } = state;
  const hex = (tx: T): string => toHex(encodeTransaction(tx, network));
  return {
    format: FORMAT,
    version: VERSION,
    genesis: formatId(network.genesisHash),
    time: blocks.genesisTime,
    branch: blocks.branch,
    grants: state.grants,
    planted: ledger.planted.map((coin) => [formatOutpoint(coin), toHex(encodeOutput(coin.output, network))]),
    reserves: state.reserves.map(hex),
    blocks: blocks.runs.map(({ count, time, branch, last, payee, entries }) => ({
      count,
      time,
      branch,
      hash: formatId(last),
      ...(payee && { payee: toHex(payee) }),
      transactions: entries.slice(payee ? 1 : 0).map(({ tx }) => hex(tx)),
    })),
    mempool: parentsFirst(ledger.mempool).map(({ tx }) => hex(tx)),
  };
}

/** Scripts are not run again: each transaction was judged when it came. */
function enter<T extends Transaction>({ network, ledger }: SandboxState<T>, hex: unknown, height?: number): Entry<T> {
  const tx = decodeTransaction(asBytes(hex), network);
  const spends = tx.inputs.map((input) => {
    const coin = ledger.coin(input);
    if (coin && !coin.spender) return coin;
    throw damaged(`${formatOutpoint(input)} is spent twice, or was never made`);
  });
  const spent = spends.map(({ output }) => output);
  return ledger.add(tx, spends, backendRules(network).fee(tx, spent, network), height);
}

function restoreRun<T extends Transaction>(state: SandboxState<T>, saved: Fields): void {
  const { blocks } = state;
  const place = { height: blocks.height + 1, branch: asInteger(saved.branch, 0, blocks.branch) };
  const payee = saved.payee === undefined ? undefined : asBytes(saved.payee);
  const entries = asList(saved.transactions).map((hex) => enter(state, hex, place.height));
  if (payee) entries.unshift(addCoinbase(state, place, payee, entries));
  const run = {
    ...place,
    time: asInteger(saved.time, blocks.timeAt(blocks.height) + 1),
    count: asInteger(saved.count, 1, entries.length > 0 ? 1 : LONGEST_RUN),
    last: asBlockHash(saved.hash),
    entries,
    payee,
  };
  blocks.runs.push(run);
  if (run.count === 1) blocks.expand(run);
}

function restoreVersion1<T extends Transaction>(saved: Fields, network: Network<T>): SandboxState<T> {
  if (!equalBytes(asBlockHash(saved.genesis), network.genesisHash)) {
    throw new TapwrightError('wrong-network', `The saved sandbox is not of ${network.name}.`);
  }
  const state = emptyState(network, asInteger(saved.time));
  state.blocks.branch = asInteger(saved.branch);
  state.grants = asInteger(saved.grants);
  for (const [outpoint, output] of asList(saved.planted).map(asList)) {
    state.ledger.plant(parseOutpoint(asText(outpoint)), decodeOutput(asBytes(output), network));
  }
  for (const hex of asList(saved.reserves)) addReserve(state, decodeTransaction(asBytes(hex), network));
  for (const run of asList(saved.blocks)) restoreRun(state, asFields(run));
  for (const hex of asList(saved.mempool)) enter(state, hex);
  return state;
}

export function restoreState<T extends Transaction>(saved: unknown, network: Network<T>): SandboxState<T> {
  if (!isFields(saved) || saved.format !== FORMAT) {
    throw new TapwrightError('invalid-sandbox', 'The data is not a saved sandbox.');
  }
  if (typeof saved.version === 'number' && saved.version > VERSION) {
    throw new TapwrightError(
      'unsupported-version',
      `The sandbox was saved in version ${saved.version} of its format.`,
      {
        hint: 'Open it with a later release of tapwright.',
      },
    );
  }
  if (saved.version !== VERSION) throw damaged('it has no version');
  const state = attempt(() => restoreVersion1(saved, network));
  if (!(state instanceof TapwrightError)) return state;
  const isOwn = ['wrong-network', 'unsupported-network', 'invalid-sandbox'].includes(state.code);
  throw isOwn ? state : damaged('a field is missing or malformed');
}
