import * as inputs from './inputs.ts';
import { checkLiquidPayment, liquidPayment } from './liquid-payment.ts';
import type { Contender, Contest, Variant } from './race.ts';

const PEERS = {
  bitcoinjs: 'bitcoinjs-lib',
  wallycore: 'wallycore',
  bitgo: '@bitgo/wasm-utxo',
  scure: '@scure/btc-signer',
  lwk: 'lwk_wasm',
  liquidjs: 'liquidjs-lib',
  zkp: 'secp256k1-zkp',
  bare: 'the signatures alone',
};

const ours = (name: string, file = 'tapwright'): Contender => ({ name: 'tapwright', runs: [file, name] });
const addon = (name: string): Variant => ({ name: 'with the addon', runs: ['tapwright', name] });
const oneCore = (name: string): Contender => ({ name: 'one core', runs: ['tapwright-threads', name] });

function peer(file: keyof typeof PEERS, name: string, items?: number): Contender {
  return { name: PEERS[file], runs: [file, name], items };
}

const MOST_MEMORY = 1.25;
const ADDRESSES_A_LAP = 2000;

/** 20,000 addresses. All our laps count, since the early ones build the tables that the later ones use. */
const DERIVING = {
  items: ADDRESSES_A_LAP,
  per: 'item',
  laps: 10,
  warmUp: 0,
  memoryTarget: MOST_MEMORY,
  input: (count: number) => inputs.derivation(count, ADDRESSES_A_LAP),
} as const;
const SPENDING = { items: 500, per: 'lap', laps: 5, warmUp: 2 } as const;
const VERIFYING = { ...SPENDING, laps: 6, warmUp: 3, target: 1 / 1.25, ours: ours('verify') } as const;
/** One lap in a fresh process, so starting the thread counts. */
const ON_TWO_CORES = { items: 5000, per: 'lap', laps: 1, warmUp: 0, by: 'clock', target: 1.6 } as const;
const CHECKING_PEERS = [peer('wallycore', 'sign'), peer('bitcoinjs', 'sign')];
const UNCHECKED_PEERS = [peer('wallycore', 'signUnchecked'), peer('bitcoinjs', 'signUnchecked')];

export const CONTESTS: Readonly<Record<string, Contest>> = {
  'derive-wsh': {
    ...DERIVING,
    title: 'Derive a 2-of-3 address',
    target: 3,
    ours: ours('deriveWsh'),
    variants: [{ ...addon('deriveWshNatively'), items: 500 }],
    peers: [
      peer('wallycore', 'deriveWsh', 150),
      peer('bitcoinjs', 'deriveWsh', 150),
      peer('bitgo', 'deriveWsh', 50),
      peer('scure', 'deriveWsh', 25),
    ],
  },
  'derive-tr': {
    ...DERIVING,
    title: 'Derive a `tr` address',
    target: 2.5,
    ours: ours('deriveTr'),
    peers: [
      peer('bitgo', 'deriveTr', 250),
      peer('wallycore', 'deriveTr', 200),
      peer('bitcoinjs', 'deriveTr', 200),
      peer('scure', 'deriveTr', 50),
    ],
  },
  block: {
    title: 'Decode and hash a block',
    items: 1,
    per: 'lap',
    laps: 30,
    warmUp: 15,
    target: 1.2,
    input: inputs.block,
    ours: ours('block'),
    peers: [peer('wallycore', 'block'), peer('bitcoinjs', 'block')],
  },
  'sign-wpkh': {
    ...SPENDING,
    title: 'Sign 500 `wpkh` inputs',
    target: 1.1,
    memoryTarget: MOST_MEMORY,
    input: (count) => inputs.signing('wpkh', count),
    ours: ours('sign'),
    variants: [{ ...addon('signNatively'), target: 2.5 }],
    peers: CHECKING_PEERS,
  },
  'sign-tr': {
    ...SPENDING,
    title: 'Sign 500 `tr` inputs',
    target: 1.1,
    memoryTarget: MOST_MEMORY,
    input: (count) => inputs.signing('tr', count),
    ours: ours('sign'),
    variants: [addon('signNatively')],
    peers: CHECKING_PEERS,
  },
  'verify-wpkh': {
    ...VERIFYING,
    title: 'Verify 500 `wpkh` inputs',
    input: (count) => inputs.verification('wpkh', count),
    variants: [{ ...addon('verifyNatively'), against: 'ours' }],
    peers: [peer('bare', 'verify')],
  },
  'verify-tr': {
    ...VERIFYING,
    title: 'Verify 500 `tr` inputs',
    input: (count) => inputs.verification('tr', count),
    variants: [{ ...addon('verifyNatively'), against: 'ours', target: 2.5 }],
    peers: [peer('bare', 'verify')],
  },
  'cores-sign': {
    ...ON_TWO_CORES,
    title: 'Sign 5,000 `wpkh` inputs on two cores',
    input: (count) => inputs.signing('wpkh', count),
    ours: ours('signOnTwo', 'tapwright-threads'),
    peers: [oneCore('signOnOne')],
  },
  'cores-verify': {
    ...ON_TWO_CORES,
    title: 'Verify 5,000 `tr` inputs on two cores',
    input: (count) => inputs.verification('tr', count),
    ours: ours('verifyOnTwo', 'tapwright-threads'),
    peers: [oneCore('verifyOnOne')],
  },
  'cores-bare': {
    ...ON_TWO_CORES,
    title: 'Their signatures alone on two cores',
    laps: 2,
    warmUp: 1,
    target: undefined,
    input: (count) => inputs.verification('tr', count),
    ours: ours('verifyOnTwo', 'bare-threads'),
    peers: [{ name: 'one core', runs: ['bare', 'verify'] }],
  },
  'liquid-pay': {
    title: 'Fund, blind and sign on Liquid',
    items: 1,
    per: 'lap',
    laps: 7,
    warmUp: 3,
    target: 1.2,
    input: liquidPayment,
    check: checkLiquidPayment,
    ours: ours('pay', 'tapwright-liquid'),
    variants: [{ name: 'and extract, which checks each proof', runs: ['tapwright-liquid', 'payAndExtract'] }],
    peers: [peer('lwk', 'pay'), peer('liquidjs', 'pay')],
  },
  'liquid-unblind': {
    title: 'Unblind a Liquid output',
    items: 10,
    per: 'item',
    laps: 5,
    warmUp: 2,
    target: 4,
    input: inputs.unblinding,
    ours: ours('unblind', 'tapwright-liquid'),
    peers: [peer('zkp', 'unblind'), peer('wallycore', 'unblind')],
  },
};

/** Run only when named. */
export const FURTHER_CONTESTS: Readonly<Record<string, Contest>> = {
  'many-keys': {
    ...SPENDING,
    title: 'Sign 500 `wpkh` inputs of 500 keys',
    input: (count) => inputs.signing('wpkh', count, 'each'),
    ours: ours('sign'),
    peers: CHECKING_PEERS,
  },
  'unchecked-wpkh': {
    ...SPENDING,
    title: 'Sign 500 `wpkh` inputs, unchecked',
    laps: 12,
    warmUp: 6,
    target: 1.2,
    input: (count) => inputs.signing('wpkh', count),
    ours: ours('signUnchecked'),
    peers: [...UNCHECKED_PEERS, peer('scure', 'signUnchecked')],
  },
  'unchecked-tr': {
    ...SPENDING,
    title: 'Sign 500 `tr` inputs, unchecked',
    target: 1.2,
    input: (count) => inputs.signing('tr', count),
    ours: ours('signUnchecked'),
    peers: UNCHECKED_PEERS,
  },
};

/** Benchmarks with a report of their own, run only when named. A file runs once, and is told which of its names were. */
export const SCRIPTS: Readonly<Record<string, string>> = {
  compile: 'bench/compile.ts',
  fees: 'bench/fees.ts',
  'asset-tree': 'bench/asset-tree.ts',
  'silent-payments': 'bench/silent-payments.ts',
  'wallet-scan': 'bench/wallet/run.ts',
  'wallet-sync': 'bench/wallet/run.ts',
  'wallet-liquid': 'bench/wallet/run.ts',
  'wallet-growth': 'bench/wallet/run.ts',
  'wallet-balance': 'bench/wallet/run.ts',
  desk: 'apps/desk/bench/desk.ts',
};
