import { concatBytes, EMPTY } from '../../src/bytes/bytes.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  multisigScript,
  nullDataScript,
  p2aScript,
  p2pkhScript,
  witnessProgramScript,
} from '../../src/script/templates.ts';
import { testKey } from '../support/seeded.ts';
import { asm, COIN, FEE, OPEN_SCRIPT, outputsFor, spendOf } from './spends.ts';

const bytes = (length) => new Uint8Array(length).fill(0x21);
const keys = [1, 2, 3, 4].map((label) => testKey(label).publicKey);
const MAX_MONEY = 2_100_000_000_000_000n;

/** A true script of exactly `size` bytes. */
function scriptOfSize(size) {
  const rounds = Math.floor((size - 3) / 76);
  const rest = size - 1 - 76 * rounds;
  return asm(`${`<${toHex(bytes(74))}> DROP `.repeat(rounds)} ${'NOP '.repeat(rest)} 1`);
}

/** Both sides of each limit, as `[name, the failure's code, spend]`. `input` gives the outpoint. */
export function policyCases(network) {
  const onLiquid = network.policyAsset !== undefined;
  const isCore31 = network.relayPolicy?.name === 'core-31';
  const before31 = (code) => (isCore31 ? undefined : code);
  const spend =
    (kind, script, options = {}) =>
    (input) =>
      spendOf(kind, typeof script === 'string' ? asm(script) : script, network, { input, ...options });
  const open = (options) => spend('wsh', '1', options);
  const paying = (payments, options) => open({ outputs: outputsFor(network, payments), ...options });
  const besides = (...payments) => paying([[OPEN_SCRIPT, 500_000n], ...payments]);
  const withFee = (fee, options) => paying([[OPEN_SCRIPT, COIN - fee]], options);
  const changed = (make, change) => (input) => {
    const { tx, spent } = make(input);
    return { tx: { ...tx, inputs: [{ ...tx.inputs[0], ...change(tx.inputs[0]) }] }, spent };
  };
  const many = (count, script) => Array.from({ length: count }, () => [script, 600n]);
  const padded = (count, version) => spend('tr', `${`<${toHex(bytes(500))}> DROP `.repeat(count)} 1`, { version });
  const sigops = (count) => `0 IF ${'CHECKSIG '.repeat(count)} ENDIF 1`;
  const multisigs = (count) => `0 IF ${'CHECKMULTISIG '.repeat(count)} ENDIF 1`;
  const [segwitDust, legacyDust, leastFee] = onLiquid ? [15n, 22n, 18n] : [330n, 546n, isCore31 ? 10n : 96n];
  const p2pkh = p2pkhScript(bytes(20));

  return [
    ['a plain spend', undefined, open()],
    ['version 0', 'version', open({ version: 0 })],
    ['version 3', undefined, open({ version: 3 })],
    ['version 4', 'version', open({ version: 4 })],
    ['the least fee', undefined, withFee(leastFee)],
    ['one below the least fee', 'min relay fee not met', withFee(leastFee - 1n)],
    ['version 3 without a fee', 'min relay fee not met', withFee(0n, { version: 3 })],
    ['more out than in', onLiquid ? 'bad-txns-in-ne-out' : 'bad-txns-in-belowout', withFee(-1n)],
    ['no outputs', 'bad-txns-vout-empty', open({ outputs: [] })],
    ['an output above all money', 'bad-txns-vout-toolarge', paying([[OPEN_SCRIPT, MAX_MONEY + 1n]])],
    ['outputs above all money', 'bad-txns-txouttotal-toolarge', besides([OPEN_SCRIPT, MAX_MONEY])],
    ['segwit at the dust limit', undefined, besides([OPEN_SCRIPT, segwitDust])],
    ['segwit dust', 'dust', besides([OPEN_SCRIPT, segwitDust - 1n])],
    ['legacy at the dust limit', undefined, besides([p2pkh, legacyDust])],
    ['legacy dust', 'dust', besides([p2pkh, legacyDust - 1n])],
    [
      'one dust output without a fee',
      'min relay fee not met',
      paying([
        [OPEN_SCRIPT, COIN - 1n],
        [p2aScript(), 1n],
      ]),
    ],
    [
      'two dust outputs without a fee',
      'dust',
      paying([
        [OPEN_SCRIPT, COIN - 2n],
        [p2aScript(), 1n],
        [p2pkh, 1n],
      ]),
    ],
    ['80 bytes of data', undefined, besides([nullDataScript(bytes(80)), 0n])],
    ['81 bytes of data', before31('scriptpubkey'), besides([nullDataScript(bytes(81)), 0n])],
    ['data with an opcode', 'scriptpubkey', besides([asm('RETURN DUP'), 0n])],
    ['two data outputs', before31('multi-op-return'), besides([nullDataScript(), 0n], [nullDataScript(bytes(1)), 0n])],
    ['99,000 bytes of data', before31('scriptpubkey'), besides([nullDataScript(bytes(99_000)), 0n])],
    ['100,000 bytes of data', 'tx-size', besides([nullDataScript(bytes(100_000)), 0n])],
    [
      'two data outputs and two dust outputs',
      'dust',
      besides([nullDataScript(), 0n], [nullDataScript(), 0n], [p2pkh, 1n], [p2pkh, 1n]),
    ],
    [
      'two data outputs, dust and a fee',
      before31('multi-op-return') ?? 'dust',
      besides([p2pkh, 1n], [nullDataScript(), 0n], [nullDataScript(), 0n]),
    ],
    ['a bare multisig of 3', undefined, besides([multisigScript(1, keys.slice(1)), 1000n])],
    ['a bare multisig of 4', 'scriptpubkey', besides([multisigScript(1, keys), 1000n])],
    ['paying a future witness version', undefined, besides([witnessProgramScript(2, bytes(32)), 1000n])],
    [
      'paying a version 0 program of 21 bytes',
      'scriptpubkey',
      besides([concatBytes(Uint8Array.of(0, 21), bytes(21)), 1000n]),
    ],
    ['paying an empty script', onLiquid ? undefined : 'scriptpubkey', besides([EMPTY, 1000n])],
    ['64 bytes without witness', onLiquid ? undefined : 'tx-size-small', paying([[nullDataScript(bytes(2)), FEE]])],
    ['65 bytes without witness', undefined, paying([[nullDataScript(bytes(3)), FEE]])],
    ['nearly the most weight', undefined, padded(785)],
    ['too much weight', 'tx-size', padded(794)],
    ['version 3 of nearly the most size', undefined, padded(77, 3)],
    ['version 3 too large', 'TRUC-violation', padded(80, 3)],
    ['sigops at the limit', undefined, paying(many(200, multisigScript(1, keys.slice(3))))],
    ['too many sigops', 'bad-txns-too-many-sigops', paying(many(201, multisigScript(1, keys.slice(3))))],
    [
      'a fee for the bytes, and not for the sigops',
      onLiquid ? undefined : 'min relay fee not met',
      spend('wsh', multisigs(100), { outputs: outputsFor(network, [[OPEN_SCRIPT, COIN - (isCore31 ? 90n : 900n)]]) }),
    ],
    ['spending a bare script', 'bad-txns-nonstandard-inputs', spend('bare', '2')],
    [
      'spending a future witness version',
      'bad-txns-nonstandard-inputs',
      spend('bare', witnessProgramScript(2, bytes(32))),
    ],
    ['spending an anchor', undefined, spend('bare', p2aScript())],
    [
      'an anchor with a witness',
      'bad-witness-nonstandard',
      changed(spend('bare', p2aScript()), () => ({ witness: [bytes(1)] })),
    ],
    [
      'a nested future witness version',
      'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM',
      spend('sh', witnessProgramScript(1, bytes(32))),
    ],
    ['a nested anchor', 'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM', spend('sh', p2aScript())],
    ['15 sigops in P2SH', undefined, spend('sh', sigops(15))],
    ['16 sigops in P2SH', 'bad-txns-nonstandard-inputs', spend('sh', sigops(16))],
    [
      'a scriptSig of 1650 bytes',
      undefined,
      spend('sh', '2DROP 2DROP NOP 1', { stack: [520, 520, 520, 75].map(bytes) }),
    ],
    [
      'a scriptSig of 1651 bytes',
      'scriptsig-size',
      spend('sh', '2DROP 2DROP NOP NOP 1', { stack: [520, 520, 520, 75].map(bytes) }),
    ],
    ['a witness script of 3600 bytes', undefined, spend('wsh', scriptOfSize(3600))],
    ['a witness script of 3601 bytes', 'bad-witness-nonstandard', spend('wsh', scriptOfSize(3601))],
    ['100 witness items', undefined, spend('wsh', `${'DROP '.repeat(100)} 1`, { stack: Array(100).fill(EMPTY) })],
    [
      '101 witness items',
      'bad-witness-nonstandard',
      spend('wsh', `${'DROP '.repeat(101)} 1`, { stack: Array(101).fill(EMPTY) }),
    ],
    ...['wsh', 'tr'].flatMap((kind) => [
      [`an item of 80 bytes in ${kind}`, undefined, spend(kind, 'NOP', { stack: [bytes(80)] })],
      [`an item of 81 bytes in ${kind}`, 'bad-witness-nonstandard', spend(kind, 'NOP', { stack: [bytes(81)] })],
    ]),
    [
      'an annex',
      'bad-witness-nonstandard',
      changed(spend('tr', '1'), ({ witness }) => ({ witness: [...witness, Uint8Array.of(0x50)] })),
    ],
    [
      'a future leaf version',
      'DISCOURAGE_UPGRADABLE_TAPROOT_VERSION',
      spend('tr', '0', { leafVersion: 0xd0, stack: [bytes(81)] }),
    ],
    ['an OP_SUCCESS', 'DISCOURAGE_OP_SUCCESS', spend('tr', 'RETURN RESERVED')],
  ];
}
