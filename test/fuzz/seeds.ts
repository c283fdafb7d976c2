import { addressOf } from '../../src/address/index.ts';
import * as ark from '../../src/ark/index.ts';
import { createMerkleBlock, encodeHeader, encodeMerkleBlock, regtest } from '../../src/bitcoin/index.ts';
import { bitcoinpay, encodePeerAddress, parentRoot } from '../../src/bitcoinpay/index.ts';
import { formatId, fromHex, toBase64, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { encodeEcdsaSignature, formatWif, signEcdsa } from '../../src/keys/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import { encodeMiniscript, parseMiniscript } from '../../src/miniscript/index.ts';
import {
  convertPsbt,
  encodePsbt,
  finalizePsbt,
  memoryNonceStore,
  readSecrets,
  signPsbt,
  spentOutputs,
} from '../../src/psbt/index.ts';
import { nullDataScript, OP, p2pkhScript, p2shScript, p2wpkhScript, parseAsm } from '../../src/script/index.ts';
import { stratis } from '../../src/stratis/index.ts';
import { announceOffer, createOffer } from '../../src/swap/index.ts';
import { EMPTY_SUM_TREE, encodeSumProof, insertLeaf, lastProof, proveLeaf } from '../../src/taproot-assets/index.ts';
import { CLOSURES as ARK_CLOSURES, coinOf, htlc, S } from '../ark/support.ts';
import { spendOf } from '../interpreter/spends.ts';
import { GOLD, LBTC, SCRIPT, transaction } from '../liquid/support.ts';
import { signedPayment } from '../support/chains.ts';
import { hexKey, testAccount, testHash } from '../support/descriptors.ts';
import { keyBytesIn } from '../support/miniscript.ts';
import { MUSIG_SHAPES, masters, musigDescriptor, musigPsbt } from '../support/musig.ts';
import { EVERY_KIND, finished, signedBy, updatedSpend } from '../support/psbt.ts';
import { ASSETS, exampleBytes, exampleText, exampleToken, OFFERS as OFFER_RECORDS } from '../support/samples.ts';
import { testBytes, testKey, testMaster } from '../support/seeded.ts';
import { secretOf } from '../taproot-assets/ledger.ts';

export { ASSETS, DESCRIPTORS, POLICIES, WALLET_FILES } from '../support/samples.ts';

const { liquidRegtest, liquidTestnet } = liquid;
const HASH = testBytes('seed');
const json = (value) => JSON.stringify(value, null, 1);

export const SPELLINGS = [`"0x${toHex(HASH)}"`, `# note\n${toBase64(HASH)}`, json({ result: { hex: toHex(HASH) } })];
export const TEXT_FILES = ['utf8', 'utf16le'].map(
  (encoding) => new Uint8Array(Buffer.from('\ufeff# a\r\n"b\u2019"', encoding)),
);

const account = testAccount('seed', { network: regtest });
export const EXTENDED_KEYS = [account.xpub, account.xprv];
export const WIF = formatWif(testKey('seed'), regtest);
export const ECDSA = encodeEcdsaSignature({ ...signEcdsa(HASH, testKey('seed')), sighashType: 1 });
export const SCHNORR = [Uint8Array.of(...HASH, ...HASH), Uint8Array.of(...HASH, ...HASH, 0x83)];
export const SECRET_FILES = [
  exampleText('pset/alice.keys'),
  `${WIF} # one\n${account.xprv}\n${toHex(HASH)}`,
  exampleText('liquid/keys.txt'),
];
export const VIEW_KEYS = readSecrets(exampleToken('liquid/wallet.txt'), liquidTestnet);

const HASH_LOCK = `sha256(${testHash('x')})`;
export const MINISCRIPTS = {
  segwitV0: [
    `andor(multi(2,A,B,C),or_i(older(9),${HASH_LOCK}),and_v(v:pkh(D),after(7)))`,
    'thresh(2,pk(A),a:or_b(pk(B),s:pk(C)),sln:older(5))',
  ],
  tapscript: ['or_d(multi_a(2,A,B,C),t:or_c(pk(D),v:older(9)))', `and_b(j:pk(A),adv:after(3))`],
};
export const miniscriptBytes = (context) =>
  MINISCRIPTS[context].map((text) =>
    encodeMiniscript(parseMiniscript(text, context, { allowUnsafe: true }), keyBytesIn(context)),
  );

const SHORT = HASH.subarray(0, 20);
const PAYEES = [p2pkhScript(SHORT), p2shScript(SHORT), p2wpkhScript(SHORT)];
export const SCRIPTS = [...PAYEES, nullDataScript(HASH), fromHex('4c01074d0200100081'), ...miniscriptBytes('segwitV0')];
export const CONTROL_BLOCK = Uint8Array.of(0xc1, ...fromHex(hexKey('seed').slice(2)), ...HASH);

export function addressesOn(network) {
  const plain = PAYEES.flatMap((script) => addressOf(script, network) ?? []);
  const hide = (text) => liquid.confidentialAddress(text, testKey('seed').publicKey, network);
  return network === liquidTestnet ? [...plain, ...plain.map(hide)] : plain;
}

const PAYEE = 'tb1q9uswyp4u89kjy5rkwwlk0llwnkrekypr9e9jsg';
export const URIS = [`bitcoin:${PAYEE}?amount=0.5&label=Tea%20pot&x=y`, `bitcoin:?tb=${PAYEE}&message=a`];
export const PAYMENT_LISTS = [
  exampleText('funding/payments.csv'),
  json([{ address: URIS[0].replace('0.5', '0.0001') }, { address: PAYEE, sats: 900 }]),
];
const [, txid, , coinAddress] = /(\w{64}),(\d),(\w+)/.exec(exampleText('funding/coins.csv'));
export const COIN_LISTS = [
  exampleText('funding/coins.csv'),
  json({
    result: [{ txid, vout: 0, address: coinAddress, value: 900_000, status: { confirmed: true, block_height: 9 } }],
  }),
];

const unsigned = EVERY_KIND.map((kind) => updatedSpend(kind));
const signed = unsigned.map((psbt) => signedBy(psbt, ['a', 'b']));
const musig = musigPsbt(musigDescriptor(MUSIG_SHAPES[5]));
const exit = ark.createExit({ coins: [coinOf(htlc, 3)], to: SCRIPT, feeRate: { satPerKvb: 1000n } }).psbt;
export const SIGNERS = [testMaster('a'), testMaster('b'), masters[0], testKey('bob')];
export const PSBTS = [
  ...[unsigned[3], unsigned[9], signed[1], signed[7], signed[8], convertPsbt(signed[6], 2), convertPsbt(signed[10], 2)],
  ...[finalizePsbt(signed[7]).psbt, signPsbt(musig, masters[1], { nonces: memoryNonceStore() }).psbt, exit],
].map(encodePsbt);

export const LIQUID_PAYMENT = decodeTransaction(exampleBytes('liquid/payment.hex'), liquidTestnet);
export const LIQUID_DESCRIPTORS = [
  exampleToken('liquid/wallet.txt').split('#')[0],
  `ct(elip151,eltr(${account.key}/<0;1>/*,pk(${hexKey('a')})))`,
  `ct(${hexKey('b')},elwsh(multi(1,${hexKey('a')},${hexKey('c')})))`,
];

const PROGRAM = '2 3 OP_2DUP OP_ADD OP_IF OP_SWAP OP_SHA256 OP_ELSE 1 OP_PICK OP_ENDIF OP_SIZE OP_NIP OP_NIP';
const COVENANT =
  '0 OP_INSPECTOUTPUTVALUE OP_DROP OP_DUP OP_ADD64 OP_VERIFY 0 OP_INSPECTINPUTASSET OP_CAT OP_CAT 1 9 OP_SUBSTR OP_SIZE OP_NIP';
/** No hash commits to a scriptSig, so a damaged one still runs. */
const bare = (asm, network) => {
  const { tx, spent } = spendOf('bare', Uint8Array.of(OP.NOP), network);
  return { tx: { ...tx, inputs: [{ ...tx.inputs[0], scriptSig: parseAsm(asm, network.chain) }] }, spent };
};
export const SPENDS = [
  [
    regtest,
    [
      ...[1, 3, 6, 7, 8, 10].map((at) => ({ tx: finished(signed[at]), spent: spentOutputs(signed[at]) })),
      bare(PROGRAM, regtest),
    ],
  ],
  [
    liquidRegtest,
    [
      spendOf('tr', parseAsm(COVENANT, liquidRegtest.chain), liquidRegtest),
      bare(`${PROGRAM} OP_DUP OP_CAT 1 OP_LEFT`, liquidRegtest),
    ],
  ],
  ...[stratis, bitcoinpay].map((network) => [network, [signedPayment(network), bare(PROGRAM, network)]]),
];

/** A header with the fields of every chain, of which each codec takes its own. */
export function blockOn(network) {
  const transactions = SPENDS.find(([each]) => each === network)[1]
    .slice(0, 2)
    .map(({ tx }) => tx);
  const federation = { signBlockScript: SCRIPT, witnessLimit: 9, fedpegProgram: SCRIPT, fedpegScript: SCRIPT };
  const header = {
    ...{ version: 7, previous: HASH, merkleRoot: network.chain.transactionRoot(transactions), time: 1_600_000_000 },
    ...{ bits: 0x1e0f_ffff, nonce: 0, difficulty: 0x1e0f_ffff, parentRoot: parentRoot([HASH]), stateRoot: HASH },
    pow: { nonce: 0, type: 0, data: new Uint8Array(169) },
    height: 9,
    proof: {
      kind: 'dynafed',
      current: { kind: 'full', ...federation, extensionSpace: [HASH] },
      proposed: { kind: 'null' },
      witness: [HASH],
    },
  };
  return { header, parents: [HASH], transactions, signature: ECDSA.subarray(0, -1) };
}

const block = blockOn(regtest);
export const MERKLE_BLOCK = encodeMerkleBlock(createMerkleBlock(block, [regtest.chain.txid(block.transactions[1])]));
export const PEER = encodePeerAddress({ time: 1_600_000_000, services: 1n, host: '127.0.0.1', port: 1 });

export const CLOSURES = ARK_CLOSURES.map((closure) => ark.encodeClosure(closure, regtest));
export const CLOSURE_LISTS = [exampleText('ark/closures.txt'), json({ tapscripts: CLOSURES.slice(0, 2).map(toHex) })];
export const ARK_ADDRESS = ark.formatArkAddress(htlc, S, regtest);

export const OFFERS = OFFER_RECORDS.filter(({ network }) => network === 'liquid').map(({ offer }) => offer);
const offer = createOffer(
  { give: { asset: LBTC, amount: 9000n }, want: { asset: GOLD, amount: 5n }, to: SCRIPT },
  liquidRegtest,
);
const announced = announceOffer(offer).map((script) => liquid.explicitOutput(script, { asset: LBTC, amount: 0n }));
export const ANNOUNCEMENT = encodeTransaction(
  transaction([{}], [liquid.explicitOutput(offer.output.script, offer.give), ...announced]),
  liquidRegtest,
);

export const ASSET_PROOFS = ASSETS.histories.map(lastProof);
export const ASSET_KEYS = [secretOf('bob')];
export const HEADER_FILES = [
  exampleText('assets/blocks.txt'),
  `9 ${toHex(encodeHeader(block.header))}`,
  `Height;Hash\n9;${formatId(HASH)}`,
  json({ hash: formatId(HASH), height: 9, confirmations: 3, mediantime: 1_600_000_000 }),
];

const leafKeys = ['a', 'b', 'c'].map(testBytes);
const sumTree = leafKeys.reduce((tree, key) => insertLeaf(tree, key, { value: key, sum: 9n }), EMPTY_SUM_TREE);
export const SUM_PROOF = encodeSumProof(proveLeaf(sumTree, leafKeys[0]));
