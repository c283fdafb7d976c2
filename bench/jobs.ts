import * as inputs from './inputs.ts';

export interface Contender {
  readonly name: string;
  /** A file in `contenders/`, and its export. */
  readonly runs: readonly [file: string, name: string];
  /** A variant is tapwright set up otherwise: shown, and no part of the target. */
  readonly role: 'ours' | 'variant' | 'peer';
  /** A slow peer does only the first so many items, to keep the whole run short. */
  readonly items?: number;
  /** How many of its results can equal the others', where that is not all. */
  readonly comparable?: number;
}

/** The same work for tapwright and its peers. */
export interface Contest {
  readonly title: string;
  readonly items: number;
  /** Whether times are shown for one item or for all. */
  readonly per: 'item' | 'job';
  /** The least that the fastest peer's time over ours may be. */
  readonly target?: number;
  /** The most runs in one process. The first is shown apart, and the mean of the later half counts. */
  readonly repetitions: number;
  input(items: number): unknown;
  readonly contenders: readonly Contender[];
}

/** One job at a tenth of `size` and at `size`. */
export interface Growth {
  readonly title: string;
  readonly size: number;
  readonly runs: Contender['runs'];
  readonly repetitions: number;
  input(size: number): unknown;
}

const PEERS = {
  bitcoinjs: 'bitcoinjs-lib',
  wallycore: 'wallycore',
  bitgo: '@bitgo/wasm-utxo',
  scure: '@scure/btc-signer',
  zkp: 'secp256k1-zkp',
  bare: 'the signature checks alone',
};

const ours = (name: string, file = 'tapwright'): Contender => ({ name: 'tapwright', runs: [file, name], role: 'ours' });

function peer(file: keyof typeof PEERS, name: string, items?: number): Contender {
  return { name: PEERS[file], runs: [file, name], role: 'peer', items };
}

function variant(how: string, name: string, comparable?: number): Contender {
  return { name: `tapwright, ${how}`, runs: ['tapwright', name], role: 'variant', comparable };
}

const DERIVING = { items: 20_000, per: 'item', repetitions: 1, input: inputs.derivation } as const;
const SPENDING = { items: 500, per: 'job', repetitions: 30 } as const;
/** A low R makes another signature, so only the txid can be equal. The transaction has passed the interpreter. */
const TXID_ONLY = 1;

export const CONTESTS: Readonly<Record<string, Contest>> = {
  'derive-wsh': {
    ...DERIVING,
    title: 'Derive a 2-of-3 `wsh` address, over 20,000',
    target: 3,
    contenders: [
      ours('deriveWsh'),
      variant('native curve', 'deriveWshNatively'),
      peer('bitcoinjs', 'deriveWsh'),
      peer('wallycore', 'deriveWsh'),
      peer('bitgo', 'deriveWsh', 2000),
      peer('scure', 'deriveWsh', 1000),
    ],
  },
  'derive-tr': {
    ...DERIVING,
    title: 'Derive a `tr` address, over 20,000',
    target: 2.5,
    contenders: [
      ours('deriveTr'),
      peer('bitgo', 'deriveTr'),
      peer('bitcoinjs', 'deriveTr', 4000),
      peer('wallycore', 'deriveTr'),
      peer('scure', 'deriveTr', 1000),
    ],
  },
  block: {
    title: 'Decode block 702861 and hash every txid',
    items: 1,
    per: 'job',
    target: 1.2,
    repetitions: 40,
    input: inputs.block,
    contenders: [ours('block'), peer('wallycore', 'block'), peer('bitcoinjs', 'block')],
  },
  'sign-wpkh': {
    ...SPENDING,
    title: 'Read, sign, finalize and extract a 500-input `wpkh` PSBT',
    target: 1.2,
    input: (count) => inputs.signing('wpkh', count),
    contenders: [
      ours('sign'),
      variant('defaults', 'signWithDefaults', TXID_ONLY),
      variant('defaults, native curve', 'signNatively', TXID_ONLY),
      peer('wallycore', 'sign'),
      peer('bitcoinjs', 'sign'),
      peer('scure', 'sign'),
    ],
  },
  'sign-tr': {
    ...SPENDING,
    title: 'The same with `tr`',
    target: 1.2,
    input: (count) => inputs.signing('tr', count),
    contenders: [
      ours('sign'),
      variant('defaults', 'signWithDefaults'),
      peer('wallycore', 'sign'),
      peer('bitcoinjs', 'sign'),
    ],
  },
  'sign-hd': {
    ...SPENDING,
    title: 'The same with `wpkh` and 500 keys from one xprv',
    input: (count) => inputs.signing('wpkh', count, 'each'),
    contenders: [ours('sign'), peer('wallycore', 'sign'), peer('bitcoinjs', 'sign')],
  },
  'verify-wpkh': {
    ...SPENDING,
    title: 'Verify the `wpkh` transaction',
    target: 1 / 1.25,
    input: (count) => inputs.verification('wpkh', count),
    contenders: [ours('verify'), variant('native curve', 'verifyNatively'), peer('bare', 'verify')],
  },
  'verify-tr': {
    ...SPENDING,
    title: 'Verify the `tr` transaction',
    target: 1 / 1.25,
    input: (count) => inputs.verification('tr', count),
    contenders: [ours('verify'), peer('bare', 'verify')],
  },
  unblind: {
    title: 'Unblind a Liquid output',
    items: 40,
    per: 'item',
    target: 4,
    repetitions: 10,
    input: inputs.unblinding,
    contenders: [ours('unblind', 'tapwright-liquid'), peer('zkp', 'unblind'), peer('wallycore', 'unblind')],
  },
};

export const GROWTH: Readonly<Record<string, Growth>> = {
  'grow-sign': {
    title: 'Inputs to read, sign, finalize and extract',
    size: 5000,
    runs: ['tapwright', 'sign'],
    repetitions: 20,
    input: (count) => inputs.signing('wpkh', count),
  },
  'grow-verify': {
    title: 'Inputs to verify',
    size: 5000,
    runs: ['tapwright', 'verify'],
    repetitions: 20,
    input: (count) => inputs.verification('tr', count),
  },
  'grow-derive': {
    title: '`wpkh` addresses',
    size: 200_000,
    runs: ['tapwright-growth', 'addresses'],
    repetitions: 1,
    input: inputs.derivation,
  },
  'grow-tree': {
    title: 'Leaves to parse, derive and plan',
    size: 1000,
    runs: ['tapwright-growth', 'tree'],
    repetitions: 20,
    input: inputs.derivation,
  },
  'grow-coins': {
    title: 'Coins to select from',
    size: 100_000,
    runs: ['tapwright-growth', 'coins'],
    repetitions: 20,
    input: inputs.derivation,
  },
};

/** Benchmarks with a report of their own, run only when named. A file runs once, and is told which of its names were. */
export const SCRIPTS: Readonly<Record<string, string>> = {
  compile: 'bench/compile.ts',
  fees: 'bench/fees.ts',
  'asset-tree': 'bench/asset-tree.ts',
  'wallet-scan': 'bench/wallet/run.ts',
  'wallet-sync': 'bench/wallet/run.ts',
  'wallet-liquid': 'bench/wallet/run.ts',
  'wallet-growth': 'bench/wallet/run.ts',
  'wallet-balance': 'bench/wallet/run.ts',
  desk: 'apps/desk/bench/desk.ts',
};
