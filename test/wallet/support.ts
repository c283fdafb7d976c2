import { Sandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, toHex } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { deriveAddresses, deriveOutput, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { formatXprv, keyFingerprint } from '../../src/keys/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { signPsbt } from '../../src/psbt/index.ts';
import { memoryStorage, Wallet } from '../../src/wallet/index.ts';
import { testBytes, testMaster } from '../support/seeded.ts';

export const CHAINS = [
  ['Bitcoin', regtest],
  ['Liquid', liquidRegtest],
];

export const GOLD = testBytes('gold');

/** In the template, `$A` stands for the ranged key of master `A`. On Liquid it is confidential unless `plain`. */
export function descriptorOf(template, network, { plain = false, steps = '/<0;1>/*' } = {}) {
  const inner = template.replace(/\$(\w+)/g, (_, name) => formatXprv(testMaster(name), network) + steps);
  const text = network.policyAsset && !plain ? `ct(slip77(${toHex(testBytes('view'))}),el${inner})` : inner;
  return parseSecretDescriptor(text, network).descriptor;
}

export const keysOf = (...names) => ({ keys: names.map((name) => keyFingerprint(testMaster(name).publicKey)) });

export const signed = ({ psbt }, ...names) => signPsbt(psbt, names.map(testMaster)).psbt;

/** A wallet on a new sandbox. `wrap` may put something between the two. */
export async function setUp(network = regtest, { template = 'wpkh($A)', wrap = (same) => same, ...options } = {}) {
  const sandbox = new Sandbox(network, { time: options.time });
  const descriptor = options.descriptor ?? descriptorOf(template, network, options);
  const storage = options.storage ?? memoryStorage();
  const backend = await wrap(sandbox);
  const wallet = await Wallet.create(descriptor, { ...options, backend, storage });
  const others = descriptorOf('wpkh($payee)', network);
  const at = (index, branch = 0) => deriveOutput(descriptor, index, { branch }).address;
  return {
    ...{ network, sandbox, descriptor, storage, backend, wallet, at },
    rate: feeRate(network.policyAsset ? 0.2 : 2),
    payee: (index = 0) => deriveOutput(others, index).address,
    /** Confirmed coins at the next addresses, which the wallet has seen. */
    async fund(...amounts) {
      const payments = [];
      for (const amount of amounts) payments.push({ to: (await wallet.receive()).address, amount });
      const coin = await sandbox.faucet(payments);
      sandbox.mine();
      await wallet.sync();
      return coin;
    },
    /** Pays so many addresses in the clear, a hundred to a transaction. */
    async use(count, from = 0) {
      const scripts = [...deriveAddresses({ ...descriptor, blinding: undefined }, { from, to: from + count - 1 })];
      for (let start = 0; start < count; start += 100) {
        await sandbox.faucet(
          scripts.slice(start, start + 100).map(({ script }) => ({ to: { script }, amount: 10_000n })),
        );
      }
      sandbox.mine();
    },
    async send(payment, ...names) {
      return wallet.broadcast(signed(await payment, ...(names.length > 0 ? names : ['A'])));
    },
    async fresh(source = sandbox) {
      const other = await Wallet.create(descriptor, { backend: source, gapLimit: options.gapLimit });
      await other.sync();
      return other;
    },
  };
}

/** All that follows from the chain alone. */
export function viewOf(wallet) {
  const id = (asset) => asset && formatId(asset);
  return {
    height: wallet.height,
    balances: wallet
      .balances()
      .map(({ asset, confirmed, pending, immature }) => [id(asset), confirmed, pending, immature]),
    coins: wallet.coins().map((coin) => {
      const { amount, asset, branch, index, confirmations, ageSeconds, paths } = coin;
      return [formatOutpoint(coin), amount, id(asset), branch, index, confirmations, ageSeconds, paths];
    }),
    history: wallet.history().map(({ txid, label: _, ...rest }) => ({ txid: formatId(txid), ...rest })),
  };
}

const CALLS = ['tip', 'headers', 'transactions', 'outputs', 'feeRate', 'broadcast', 'close'];
export const INDEXED = ['history', 'block', 'mempool'];

/** The backend with only some of the optional calls. `hooks.NAME(real, ...args)` answers in place of a call. */
export function hooked(backend, hooks = {}, optional = INDEXED) {
  const wrapped = { network: backend.network, hooks, calls: [] };
  for (const name of [...CALLS, ...optional].filter((each) => backend[each])) {
    const real = backend[name].bind(backend);
    wrapped[name] = async (...args) => {
      wrapped.calls.push([name, ...args]);
      await wrapped.hooks.before?.(name);
      return wrapped.hooks[name] ? wrapped.hooks[name](real, ...args) : real(...args);
    };
  }
  return wrapped;
}

export const polledBy = ({ calls }) => calls.flatMap(([name, scripts]) => (name === 'history' ? scripts : [])).length;
export const codesOf = (wallet) => wallet.notices().map(({ code }) => code);
