// A working command line for every command, with each data argument marked by its kind.
import { dirname } from 'node:path';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId, fromHex, toHex } from '../../src/bytes/index.ts';
import { encodeTransaction } from '../../src/chain/index.ts';
import { formatWif } from '../../src/keys/index.ts';
import { explicitOutput, feeOutput } from '../../src/liquid/index.ts';
import { payoutBlinding } from '../../src/swap/blinding.ts';
import { parseOffer } from '../../src/swap/offer-text.ts';
import { blinded, GOLD, LBTC, network as liquidRegtest, outpoint, transaction } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { secretOf } from '../taproot-assets/ledger.ts';
import { tapwright, tapwrightJson, tempFile } from './cli.ts';
import { hexKey, testHash } from './descriptors.ts';
import { ASSETS, exampleBytes, exampleText, exampleToken } from './samples.ts';

const slot = (kind) => (content) => ({ kind, content });
/** Data that comes as a file: bytes; one long word; lines; JSON or CSV; secrets. */
const [binary, token, lines, table, secrets] = ['binary', 'token', 'lines', 'table', 'secrets'].map(slot);
/** An address that stands in the argument itself, before `suffix`. */
const address = (content, scheme, suffix = '') => ({ kind: 'address', content, scheme, suffix });

const productOf = async (args, stdin) => (await tapwright(args, { stdin })).stdout.trim();
const signedBy = (name, psbt) => productOf(['psbt', 'sign', psbt, '--keys', '-'], exampleText(`psbt/${name}.keys`));
const bytesOf = (base64) => new Uint8Array(Buffer.from(base64, 'base64'));

const payment = exampleBytes('psbt/payment.psbt');
const signed = await signedBy('bob', await signedBy('alice', toHex(payment)));
const final = await productOf(['psbt', 'finalize', signed]);
const tx = fromHex(await productOf(['psbt', 'extract', final]));
const funding = binary(exampleBytes('psbt/funding.hex'));
const wallet = token(exampleToken('psbt/wallet.txt'));
const PAYEE = 'tb1q9uswyp4u89kjy5rkwwlk0llwnkrekypr9e9jsg';
const coins = ['--coins', table(exampleText('funding/coins.csv')), '--fee-rate', '2', '--change-position', '0'];

const [maker, taker] = ['maker', 'taker'].map((label) => testWallet(label));
const terms = ['--give', 'LBTC:10000', '--want', `${formatId(GOLD)}:500`, '--to'];
const { json: offer } = await tapwrightJson(['swap', 'offer', ...terms, maker.plainAddress()]);
const lbtc = (amount) => ({ asset: LBTC, amount });
const depositTx = transaction([{}], [explicitOutput(fromHex(offer.scriptPubKey), lbtc(10_000n)), feeOutput(lbtc(30n))]);
const deposit = ['--deposit', binary(encodeTransaction(depositTx, liquidRegtest))];
const { json: hidden } = await tapwrightJson([
  'swap',
  'offer',
  '--contract',
  'confidential',
  ...terms,
  maker.address(),
]);
const payout = await blinded(payoutBlinding(parseOffer(hidden.offer, liquidRegtest)).opening, maker.at(0));
const payoutTx = transaction([{}], [payout]);
const takerCoins = [GOLD, LBTC].map((asset, vout) => ({
  txid: formatId(outpoint('taker').txid),
  vout,
  address: taker.plainAddress(),
  asset: formatId(asset),
  value: 9000,
}));
const paying = ['--coins', table(JSON.stringify(takerCoins, null, 1)), '--fee-rate', '0.1'];
const plainTaker = testWallet('taker', { blinding: '' }).text;
const sidechain = ['--sidechain', table(exampleText('liquid/sidechain.json'))];
const liquidPayee = (suffix) => address(maker.plainAddress(), liquidRegtest.uriScheme, suffix);

const [A, B, S] = ['a', 'b', 'server'].map(hexKey);
const closures = lines(exampleText('ark/closures.txt'));
const ARK_SERVER = 'dff1d77f2a671c5f36183726db2341be58feae1da2deced843240f7b502ba659';
const { json: ownVtxo } = await tapwrightJson(['ark', 'script', closures.content, '--server', ARK_SERVER]);
const vtxoCoin = ['--coin', `${testHash('coin')}:0`, '--amount', '50000 sats'];
const bobsKey = secrets(formatWif(secretOf('bob'), regtest));
const held = binary(ASSETS.held);
const silentKeys = ['--keys', secrets(exampleText('keys/example.keys')), '--network', 'testnet'];
const STATE = Symbol('a scratch folder');

const { json: derived } = await tapwrightJson(['derive', wallet.content]);
// Part of a key, or one in hex, cannot be told from a message, so this is joined to its flag. Whole keys are refused.
const claim = [address(derived.addresses[0].address, 'bitcoin'), '--message=Ours'];
const request = await productOf([
  'message',
  'create',
  claim[0].content,
  ...claim.slice(1),
  '--descriptor',
  wallet.content,
]);
const signedRequest = await signedBy('bob', await signedBy('alice', request));
const signature = await productOf(['message', 'finalize', signedRequest]);
const cosigners = secrets(exampleText('psbt/alice.keys') + exampleText('psbt/bob.keys'));

/** `varies` names the fields of the JSON that are made with randomness. */
const line = (name, args, varies = []) => ({ name, args: [...name.split(' '), ...args], varies });

export const COMMAND_LINES = [
  line('decode', [binary(tx)]),
  line('decode', [binary(payment)]),
  line('decode', [wallet]),
  line('decode', [token(PAYEE)]),
  line('qr', [binary(payment), '--format', 'bbqr']),
  line('key show', ['--keys', secrets(exampleText('keys/example.keys')), '--account', '1']),
  line('compile', [lines(exampleText('inheritance.policy')), '--context', 'wsh']),
  line('describe', [token(exampleToken('wallets/inheritance.txt'))]),
  line('describe', [binary(payment)]),
  line('derive', [wallet, '--range', '0-1']),
  line('plan', [
    token(exampleToken('wallets/inheritance.txt')),
    '--keys',
    secrets(exampleText('psbt/alice.keys')),
    '--age',
    '9',
  ]),
  line('rehearse', [lines('or(pk(A),\nand(pk(B),older(9)))'), '--context', 'wsh'], ['paths']),
  line('rehearse', [token(`wpkh(${A})`)], ['paths']),
  line('describe', [token('or_d(pk(A),and_v(v:pkh(B),older(144)))')]),
  line('tree', [
    lines('{leaf(51),\n{asm(OP_2 OP_EQUAL),\nleaf(53)}}'),
    '--edit',
    'hide 11',
    '--internal-key',
    token(A),
  ]),
  line('tree', ['--script', token(`20${A.slice(2)}ac`), '--script', lines('OP_2\nOP_EQUAL')]),
  line('export', [wallet, '--for', 'bsms']),
  line('psbt create', [
    wallet,
    '--to',
    address(PAYEE, 'bitcoin', '=25000sats'),
    '--change',
    address(PAYEE, 'bitcoin'),
    '--range',
    '0-3',
    ...coins,
  ]),
  line('psbt create', [wallet, '--payments', table(exampleText('funding/payments.csv')), '--range', '0-3', ...coins]),
  line(
    'psbt issue',
    [
      token(taker.text),
      '--asset',
      liquidPayee('=1000'),
      '--contract',
      table(exampleText('liquid/contract.json')),
      '--change',
      address(taker.plainAddress(), liquidRegtest.uriScheme),
      '--range',
      '0-3',
      ...paying,
    ],
    ['psbt', 'outputs', 'changeIndex', 'changeIndexes'],
  ),
  line('silent address', [...silentKeys, '--label', '1']),
  line('silent scan', [
    binary(exampleBytes('silent/payment.hex')),
    '--prev-tx',
    binary(exampleBytes('silent/previous.hex')),
    ...silentKeys,
  ]),
  line('silent spend', [
    table(exampleText('silent/found.json')),
    '--to',
    address(PAYEE, 'bitcoin', '=9000sats'),
    '--fee-rate',
    '1',
    '--change-position',
    '0',
    ...silentKeys,
  ]),
  line('pegin-address', [token(taker.text), ...sidechain, '--index', '1']),
  line('psbt pegin', [
    token(plainTaker),
    ...sidechain,
    '--parent-tx',
    binary(exampleBytes('liquid/deposit.hex')),
    '--proof',
    binary(exampleBytes('liquid/deposit-proof.hex')),
    '--fee-rate',
    '0.1',
    '--range',
    '0-3',
  ]),
  line('psbt pegout', [
    token(plainTaker),
    ...sidechain,
    '--to',
    'bcrt1qjccnydhw308x6kx6shry6yzjp45hfztesfnjrgjh8jh8ktlqnxqqzmr5r9=all',
    '--range',
    '0-3',
    ...paying,
  ]),
  line('psbt bump', [binary(payment), '--descriptor', wallet, '--fee-rate', '90', '--range', '0-9']),
  line('psbt child', [binary(tx), '--descriptor', wallet, '--prev-tx', funding, '--fee-rate', '90', '--range', '0-9']),
  line('psbt update', [
    binary(exampleBytes('psbt/bare.psbt')),
    '--descriptor',
    wallet,
    '--prev-tx',
    funding,
    '--preimages',
    secrets(testHash('preimage')),
    '--range',
    '0-9',
  ]),
  line('psbt convert', [binary(payment)]),
  line('psbt combine', [binary(payment), binary(bytesOf(signed))]),
  line(
    'psbt blind',
    [binary(exampleBytes('pset/swap.pset')), '--keys', secrets(exampleText('pset/alice.keys'))],
    ['psbt'],
  ),
  line('psbt analyze', [binary(bytesOf(signed))]),
  line('psbt sign', [
    binary(payment),
    '--keys',
    secrets(exampleText('psbt/alice.keys')),
    '--state',
    STATE,
    '--range',
    '0-9',
  ]),
  line('psbt finalize', [binary(bytesOf(signed))]),
  line('psbt extract', [binary(bytesOf(final))]),
  line('verify', [binary(tx), '--prev-tx', funding, '--trace']),
  line('run', [lines('<Alice> OP_CHECKSIGVERIFY\nOP_ADD 5 OP_EQUAL'), '--stack', lines('2 3\nsig(Alice)')]),
  line('run', [token('935587'), '2', '3']),
  line('verify', [
    binary(exampleBytes('verify/early.hex')),
    '--prevouts',
    lines(exampleText('verify/prevouts.txt')),
    '--flags',
    'P2SH,WITNESS',
  ]),
  line('message sign', [...claim, '--keys', cosigners, '--descriptor', wallet, '--range', '0-3']),
  line('message create', [...claim, '--descriptor', wallet, ...coins.slice(0, 2), '--range', '0-3']),
  line('message finalize', [binary(bytesOf(signedRequest))]),
  line('message verify', [claim[0], token(signature), ...claim.slice(1)]),
  line('unblind', [binary(exampleBytes('liquid/payment.hex')), '--keys', secrets(exampleText('liquid/keys.txt'))]),
  line('swap offer', [...terms, liquidPayee()]),
  line('swap inspect', [token(offer.offer), ...deposit]),
  ...['swap fill', 'swap cancel'].map((name) =>
    line(
      name,
      [
        token(offer.offer),
        ...deposit,
        '--descriptor',
        token(taker.text),
        '--change',
        address(taker.plainAddress(), liquidRegtest.uriScheme),
        '--range',
        '0-3',
        ...paying,
      ],
      ['psbt', 'outputs'],
    ),
  ),
  line('swap recover', [token(hidden.offer), '--spend', binary(encodeTransaction(payoutTx, liquidRegtest))]),
  line('asset verify', [binary(exampleBytes('assets/gold.hex')), '--headers', lines(exampleText('assets/blocks.txt'))]),
  line('asset address', [held, '--amount', '5', '--key', A, '--anchor-key', B, '--network', 'regtest']),
  line('asset sign', [binary(ASSETS.packet), '--keys', bobsKey], ['psbt']),
  line('asset prove', [held, '--keys', bobsKey, '--challenge', testHash('challenge')], ['proof']),
  line('ark address', ['--owner', A, '--server', S, '--exit-delay', '2 days']),
  line('ark script', [closures]),
  line('ark script', [
    table(JSON.stringify({ tapscripts: [`20${A.slice(2)}ad20${S.slice(2)}ac`, `59b27520${A.slice(2)}ac`] })),
  ]),
  line('ark vhtlc', [
    '--sender',
    A,
    '--receiver',
    B,
    '--server',
    S,
    '--hash',
    testHash('x').slice(0, 40),
    '--refund-locktime',
    '2030-01-01',
    '--claim-delay',
    '1 day',
    '--refund-delay',
    '2 days',
    '--sender-delay',
    '3 days',
  ]),
  line('ark rehearse', [closures], ['paths']),
  line('ark send', [
    closures,
    ...vtxoCoin,
    '--to',
    `${ownVtxo.address}=20000sats`,
    '--checkpoint-script',
    token(`03a80040b27520${ARK_SERVER}ac`),
  ]),
  line('ark forfeit', [
    closures,
    ...vtxoCoin,
    '--connector',
    `${testHash('connector')}:0`,
    '--connector-amount',
    '330 sats',
    '--connector-address',
    address(PAYEE, 'bitcoin'),
    '--to',
    address(PAYEE, 'bitcoin'),
  ]),
  line('ark exit', [
    closures,
    '--coin',
    `${testHash('coin')}:0`,
    '--amount',
    '50000 sats',
    '--to',
    address(PAYEE, 'bitcoin'),
    '--fee-rate',
    '4',
  ]),
];

export const isFile = (arg) => typeof arg === 'object' && arg.kind !== 'address';

/** The places in a line of the values that a user supplies. */
export function valuePlaces({ name, args }) {
  const isValue = (arg) => typeof arg === 'object' || (typeof arg === 'string' && !arg.startsWith('--'));
  return [...args.keys()].slice(name.split(' ').length).filter((place) => isValue(args[place]));
}

/** For use inside a test. Gives a function that runs the line, with the value at `place` replaced if one is given. */
export function runnerOf({ args }) {
  const plain = args.map((arg) => {
    if (arg === STATE) return dirname(tempFile(''));
    return typeof arg === 'string' ? arg : isFile(arg) ? tempFile(arg.content) : arg.content + arg.suffix;
  });
  return ({ place, value, typed = !isFile(args[place]), json = false, terminal = true } = {}) => {
    const line = place === undefined ? plain : plain.with(place, typed ? value : '-');
    return tapwright(json ? [...line, '--json'] : line, { stdin: typed ? '' : value, terminal });
  };
}
