// Transactions and packages near the relay limits. Each maker takes `coin(script)`, which gives a confirmed outpoint.
import { EMPTY } from '../../src/bytes/bytes.ts';
import { feeForWeight } from '../../src/bytes/fee-rate.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  createSighasher,
  createTransaction,
  transactionId,
  updateTransactionInput,
} from '../../src/chain/transaction.ts';
import { mempoolWeight } from '../../src/interpreter/relay/policy.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import {
  multisigScript,
  nullDataScript,
  p2aScript,
  p2pkhScript,
  witnessProgramScript,
} from '../../src/script/templates.ts';
import { testBytes, testKey, testRandom } from '../support/seeded.ts';
import { asm, COIN, lock, OPEN_SCRIPT, outputsFor } from './spends.ts';

const bytes = (length) => new Uint8Array(length).fill(0x21);
const key = testKey('relay');
const unrun = (opcode, count) => asm(`0 IF ${`${opcode} `.repeat(count)} ENDIF 1`);

/** A true script of exactly `size` bytes. */
function filler(size) {
  const script = new Uint8Array(size).fill(0x61);
  for (let at = 0; at + 77 < size; at += 77) script.set([75, ...bytes(75), 0x75], at);
  script[size - 1] = 0x51;
  return script;
}

/** Coins for a test without a node. */
export function imaginedCoins() {
  let vout = 0;
  return () => ({ txid: testBytes('coin'), vout: vout++ });
}

/**
 * `from` are inputs on unconfirmed parents. `fee` may be a function of the least fee and the virtual size. `weight`
 * pads the witness to that weight, `multisigs` are counted in witnesses, and `legacy` are signature checks in P2SH.
 */
function build(network, coin, shape, padding = 1) {
  const { version = 2, from = [], pay = [], fee = (least) => least, weight, multisigs = 0, legacy = 0, bare } = shape;
  const parts = (count, most) =>
    Array.from({ length: Math.ceil(count / most) }, (_, at) => Math.min(most, count - at * most));
  const locks = [
    weight ? lock('tr', filler(padding), network) : lock('wsh', asm(shape.script ?? '1'), network),
    ...parts(multisigs, 190).map((count) => lock('wsh', unrun('CHECKMULTISIG', count), network)),
    ...parts(legacy, 15).map((count) => lock('sh', unrun('CHECKSIG', count), network)),
    ...(bare ? [lock('bare', multisigScript(1, Array(bare).fill(key.publicKey)), network)] : []),
  ];
  const outside = locks.map(({ script }) => network.chain.createOutput(script, COIN, network));
  const spent = [...outside, ...from.map(({ output }) => output)];
  const total = spent.reduce((sum, output) => sum + network.chain.amountOf(output), 0n);
  const assemble = (outpoints, paid) => {
    const inputs = [
      ...locks.map(({ unlock }, at) => ({ ...outpoints[at], ...unlock([]) })),
      ...from.map(({ input }) => input),
    ];
    const change = pay.reduce((rest, [, amount]) => rest - amount, total - paid);
    const tx = createTransaction(
      { version, inputs, outputs: outputsFor(network, [[OPEN_SCRIPT, change], ...pay], total) },
      network,
    );
    if (!bare) return tx;
    const last = locks.length - 1;
    const digest = createSighasher(tx, spent, network).legacy(last, locks[last].script, 1);
    return updateTransactionInput(
      tx,
      last,
      locks[last].unlock([EMPTY, encodeEcdsaSignature(signEcdsa(digest, key, { sighashType: 1 }))]),
    );
  };
  const draft = assemble(locks.map(imaginedCoins()), 1n);
  const missing = (weight ?? 0) - network.chain.weight(draft);
  if (missing > 0) {
    // The script's length takes up to four bytes more, which the second round takes back.
    return build(network, coin, shape, padding + missing);
  }
  if (weight && missing < 0 && padding > 300) return build(network, coin, shape, padding + missing);
  const counted = mempoolWeight({ tx: draft, spent, network });
  const least = feeForWeight(network.policyAsset ? network.chain.feeWeight(draft) : counted, network.minRelayRate);
  const wanted = typeof fee === 'function' ? fee(least, Math.ceil(counted / 4)) : fee;
  const paid = wanted < 0n ? 0n : wanted;
  const tx = assemble(
    locks.map(({ script }) => coin(script)),
    paid,
  );
  return { tx, outside, fee: paid, least, vsize: Math.ceil(mempoolWeight({ tx, spent, network }) / 4) };
}

/** A child's `spends` lists the outputs that it takes of each parent, and its `over` is what it pays above the least. */
export function packageOf(network, parentShapes, { spends, over = 0n, ...childShape } = {}) {
  return (coin) => {
    const parents = parentShapes.map((shape) => build(network, coin, shape));
    const from = parents.flatMap(({ tx }, index) =>
      (spends?.[index] ?? [0]).map((vout) => {
        const output = tx.outputs[vout];
        const witness = toHex(output.script) === toHex(OPEN_SCRIPT) ? [asm('1')] : [];
        return { output, input: { txid: transactionId(tx, network), vout, witness } };
      }),
    );
    const low = parents.filter(({ fee, least }) => fee < least);
    const fee = (least, vsize) => {
      if (low.length === 0) return least + over;
      const size = low.reduce((sum, parent) => sum + parent.vsize, vsize);
      return low.reduce((rest, parent) => rest - parent.fee, feeForWeight(4 * size, network.minRelayRate) + over);
    };
    const all = [...parents, build(network, coin, { fee, from, ...childShape })];
    return { txs: all.map(({ tx }) => tx), outside: all.flatMap(({ outside }) => outside) };
  };
}

/** Both sides of each limit, as `[name, the failure's code, maker]`. */
export function packageCases(network) {
  const isCore31 = network.relayPolicy?.name === 'core-31';
  const LOW = 'min relay fee not met';
  const of = (...args) => packageOf(network, ...args);
  const [free, free3, v3] = [{ fee: 0n }, { fee: 0n, version: 3 }, { version: 3 }];
  const anchored = { ...free3, pay: [[p2aScript(), 1n]] };
  const since31 = (code) => (isCore31 ? code : LOW);
  const tooLarge = (before) => (isCore31 ? 'too-large-cluster' : before);
  const heavy = { multisigs: 700 };
  const edited = (make, edit) => (coin) => edit(make(coin));
  return [
    ['all pay their way', undefined, of([{}])],
    ['the child pays too little for itself', LOW, of([{ fee: 5000n }], { over: -1n })],
    ['a free parent of version 2', since31(undefined), of([free])],
    ['a free parent of version 3', undefined, of([free3], v3)],
    ['one below the fee for both', LOW, of([free3], { ...v3, over: -1n })],
    ['three cheap parents', since31(undefined), of([free, { fee: 3n }, free])],
    ['a rich parent does not pay for a poor one', LOW, of([{ fee: 50_000n }, free], { over: -1n })],
    ['a child of version 2 on version 3', 'TRUC-violation', of([v3])],
    ['the same on a free parent', 'TRUC-violation', of([free3])],
    ['a child of version 3 on version 2', 'TRUC-violation', of([{}], v3)],
    ['two parents of version 3', 'TRUC-violation', of([v3, free3], v3)],
    ['a child of 1000 vbytes', undefined, of([free3], { ...v3, weight: 4000 })],
    ['a child of 1001 vbytes', 'TRUC-violation', of([free3], { ...v3, weight: 4001 })],
    ['a child of 1000 vbytes by its signature checks', undefined, of([v3], { ...v3, multisigs: 10 })],
    ['one with more of them', 'TRUC-violation', of([v3], { ...v3, multisigs: 11 })],
    ['a parent of 10,000 vbytes', undefined, of([{ version: 3, fee: 1n, weight: 40_000 }], v3)],
    ['a parent of 10,001 vbytes', 'TRUC-violation', of([{ version: 3, fee: 1n, weight: 40_001 }], v3)],
    ['an anchor that is spent', undefined, of([anchored], { ...v3, spends: [[1]] })],
    ['an anchor that is left', 'missing-ephemeral-spends', of([anchored], v3)],
    ['an anchor above the dust limit may be left', undefined, of([{ ...free3, pay: [[p2aScript(), 240n]] }], v3)],
    ['dust beside a fee', 'dust', of([{ ...anchored, fee: 1n }], { ...v3, spends: [[1]] })],
    [
      "a second parent's dust is left",
      since31('missing-ephemeral-spends'),
      of(
        [
          { ...anchored, version: 2 },
          { ...anchored, version: 2 },
        ],
        { spends: [[1], [0]] },
      ),
    ],
    ['a free parent whose script fails', 'EVAL_FALSE', of([{ ...free3, script: '0' }], v3)],
    ['a child whose script is not relayed', 'DISCOURAGE_UPGRADABLE_NOPS', of([free3], { ...v3, script: 'NOP4 1' })],
    ['24 parents', undefined, of(Array(24).fill({}))],
    ['25 parents', 'package-too-many-transactions', of(Array(25).fill({}))],
    ['a package of the most weight', undefined, of([{ weight: 300_000 }], { weight: 104_000 })],
    ['a package of too much weight', 'package-too-large', of([{ weight: 300_000 }], { weight: 104_001 })],
    [
      'sizes that round up past the limit',
      isCore31 ? undefined : 'too-long-mempool-chain',
      of([{ weight: 300_001 }], { weight: 103_999 }),
    ],
    ['signature checks that fill a cluster', undefined, of([heavy], { multisigs: 310 })],
    ['signature checks that overfill it', tooLarge('too-long-mempool-chain'), of([heavy], { multisigs: 311 })],
    ['the same with a free parent', since31('too-large-cluster'), of([{ ...heavy, ...free }], { multisigs: 311 })],
    ['a stranger among the parents', 'package-not-child-with-parents', of([{}, {}], { spends: [[0], []] })],
    [
      'a parent given twice',
      'package-contains-duplicates',
      edited(of([{}]), ({ txs, outside }) => ({ txs: [txs[0], ...txs], outside: [outside[0], ...outside] })),
    ],
    [
      "a child that spends its parent's coin",
      'conflict-in-package',
      edited(of([{}]), ({ txs: [parent, child], outside }) => ({
        txs: [parent, { ...child, inputs: [parent.inputs[0], child.inputs[1]] }],
        outside,
      })),
    ],
    ['2500 legacy signature checks', undefined, of([], { legacy: 2500 })],
    ['2501 of them', isCore31 ? 'bad-txns-nonstandard-inputs' : undefined, of([], { legacy: 2501 })],
    ['2500 with a bare multisig', undefined, of([], { legacy: 2497, bare: 3, over: 50n })],
    [
      '2501 with a bare multisig',
      isCore31 ? 'bad-txns-nonstandard-inputs' : undefined,
      of([], { legacy: 2498, bare: 3, over: 50n }),
    ],
  ];
}

/** Seeded packages of up to four parents, and lone transactions, that mix the limits. */
export function randomPackages(network, count, seed) {
  return Array.from({ length: count }, (_, index) => {
    const random = testRandom(`package ${seed} ${index}`);
    const below = (bound) => new DataView(random(4).buffer).getUint32(0) % bound;
    const pick = (...choices) => choices[below(choices.length)];
    const seldom = (odds, value) => (below(odds) === 0 ? value : undefined);
    const near = (limit) => limit + below(9) - 4;
    const nearDust = (script) => {
      const least = network.chain.dustThreshold(network.chain.createOutput(script, 1n, network), network.dustRate);
      return [script, pick(1n, least - 1n, least, least)];
    };
    const oddOutput = () =>
      pick(
        [nullDataScript(bytes(pick(0, 38, 80, 81, 1000))), 0n],
        [nullDataScript(bytes(pick(1, 40, 41))), 0n],
        nearDust(pick(p2pkhScript(bytes(20)), witnessProgramScript(1 + below(16), bytes(pick(2, 32, 40))))),
        nearDust(multisigScript(1, Array(1 + below(4)).fill(key.publicKey))),
      );
    const parentCount = pick(0, 1, 1, 1, 2, 2, 3, 4);
    const usual = parentCount > 1 ? pick(2, 2, 2, 2, 3) : pick(2, 3);
    const shape = (odds, ...weights) => ({
      version: seldom(12, pick(1, 2, 3, 3, 4)) ?? usual,
      pay: seldom(odds, Array.from({ length: 1 + below(3) }, oddOutput)) ?? [],
      ...pick(
        {},
        {},
        { weight: near(pick(...weights)) },
        { multisigs: pick(3, 10, 11, 100, 101, seldom(3, pick(505, 800, 801))) },
      ),
      legacy: seldom(60, near(2500)),
    });
    const parents = Array.from({ length: parentCount }, () => {
      const anchor = seldom(3, nearDust(pick(p2aScript(), OPEN_SCRIPT)));
      const { pay, ...rest } = shape(8, 2000, 40_000, 40_000, seldom(4, 200_000) ?? 1500);
      const fee = pick(
        0n,
        0n,
        (least) => least - 1n,
        (least) => least,
        5000n,
      );
      return { ...rest, anchor, pay: anchor ? [anchor, ...pay] : pay, fee: anchor && below(5) > 0 ? 0n : fee };
    });
    return packageOf(network, parents, {
      ...shape(parentCount > 0 ? 8 : 1, 4000, 4000, 40_000, seldom(4, pick(204_000, 400_000)) ?? 3000),
      spends: parents.map(({ anchor }) => (anchor ? pick([1], [1], [0, 1], [0]) : [0])),
      over: pick(-1n, 0n, 0n, 1n, 1000n),
    });
  });
}
