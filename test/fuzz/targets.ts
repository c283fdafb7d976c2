// Every parser, with valid input to start from. `write` must give back the very bytes, or text that reads the same.
// `next` lists what users go on to do: each step may refuse with a code, and nothing else may come out of it.
// `weight` multiplies the number of cases.
import { BECH32, BECH32M, bytesToWords, decodeBech32, encodeBech32, wordsToBytes } from '../../src/address/bech32.ts';
import * as address from '../../src/address/index.ts';
import * as ark from '../../src/ark/index.ts';
import * as btc from '../../src/bitcoin/index.ts';
import * as bitcoinpay from '../../src/bitcoinpay/index.ts';
import * as bytes from '../../src/bytes/index.ts';
import * as chain from '../../src/chain/index.ts';
import { decodeData, fieldRanges } from '../../src/decode/index.ts';
import * as descriptors from '../../src/descriptor/index.ts';
import { prepareVerification, readPrevoutList, verifyTransaction } from '../../src/interpreter/index.ts';
import * as keys from '../../src/keys/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import * as miniscript from '../../src/miniscript/index.ts';
import * as policies from '../../src/policy/index.ts';
import * as psbts from '../../src/psbt/index.ts';
import * as script from '../../src/script/index.ts';
import { stratis } from '../../src/stratis/index.ts';
import * as swap from '../../src/swap/index.ts';
import * as taproot from '../../src/taproot/index.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import * as wallet from '../../src/wallet/index.ts';
import { exampleBytes, exampleText, exampleToken } from '../support/samples.ts';
import * as onLiquid from './liquid-seeds.ts';
import * as seeds from './seeds.ts';

const { regtest, testnet } = btc;
const { liquidTestnet, liquidRegtest } = liquid;
const NEAR = { range: { from: 0, to: 3 } };

/** The decoder of that kind, and the one that recognises any data. */
const decoding = (as) => (_, input) => decodeData(input, { as });
const recognising = (_, input) => decodeData(input);

/** Damage under a checksum is never read, so these targets damage the payload and compute the checksum again. */
const payloadOf = (text, skipped = 0) => wordsToBytes(decodeBech32(text, [BECH32, BECH32M], 9999).words.slice(skipped));
const bech32m = (prefix, payload, version = []) =>
  encodeBech32({ prefix, words: [...version, ...bytesToWords(payload)], checksum: BECH32M });

const transactions = (network, spends) => ({
  name: `${network.name} transaction`,
  weight: 3,
  seeds: spends.map(({ tx }) => chain.encodeTransaction(tx, network)),
  read: (data) => chain.decodeTransaction(data, network),
  write: (tx) => chain.encodeTransaction(tx, network),
  next: [
    recognising,
    (_, data) => fieldRanges(data, network, { kind: 'transaction' }),
    async (tx, _, seed) =>
      verifyTransaction(tx, spends[seed].spent, await prepareVerification(tx, spends[seed].spent, network), {
        trace: true,
      }),
    (tx, _, seed) => verifyTransaction(tx, spends[seed].spent, network, { rules: 'consensus' }),
    (tx) => {
      const inputs = tx.inputs.map((input) => ({ ...input, scriptSig: new Uint8Array(0), witness: [] }));
      return psbts.encodePsbt(psbts.psbtFromTransaction({ ...tx, inputs }, network));
    },
  ],
});

const blocks = (network) => ({
  name: `${network.name} block`,
  seeds: [chain.encodeBlock(seeds.blockOn(network), network)],
  read: (data) => chain.decodeBlock(data, network),
  write: (block) => chain.encodeBlock(block, network),
  next: [recognising, (_, data) => fieldRanges(data, network, { kind: 'block' })],
});

const signed = (psbt) => psbts.signPsbt(psbt, seeds.SIGNERS, { ...NEAR, nonces: psbts.memoryNonceStore() }).psbt;
const finalized = (psbt) => psbts.finalizePsbt(psbt, { custom: ark.finalizeClosure }).psbt;

const partial = (name, network, list, more = []) => ({
  name,
  weight: 5,
  seeds: list,
  read: (data) => psbts.decodePsbt(data, network),
  write: psbts.encodePsbt,
  next: [
    recognising,
    (psbt) => psbts.analyzePsbt(psbt),
    (psbt) => wallet.describePsbt(psbt),
    (psbt) => psbts.signingRequests(psbt),
    (psbt) => psbts.encodePsbt(psbts.convertPsbt(psbt, 2 - psbt.version)),
    (psbt, _, seed) => psbts.combinePsbts([psbt, psbts.decodePsbt(list[seed], network)]),
    async (psbt) => psbts.extractTransaction(await psbts.prepareExtraction(finalized(signed(psbt)))),
    ...more,
  ],
});

const usingDescriptor = [
  (descriptor) => wallet.describeDescriptor(descriptor),
  (descriptor) =>
    descriptors.planSpend(descriptors.deriveOutput(descriptor, 1), { keys: () => true, age: 999, height: 999 }),
  (descriptor) => descriptors.fromWalletPolicy(descriptors.toWalletPolicy(descriptor), descriptor.network),
  (descriptor) => psbts.descriptorInputFields(descriptors.deriveOutput(descriptor)),
];

const descriptorText = (network, list) => ({
  name: `${network.name} descriptor`,
  seeds: list,
  read: (text) => descriptors.parseDescriptor(text, network, { allowUnsafe: true }),
  write: (descriptor) => descriptors.formatDescriptor(descriptor),
  next: [...usingDescriptor, (descriptor) => wallet.rehearse(descriptor, { maxPaths: 2 })],
});

const miniscripts = (context) => [
  {
    name: `${context} Miniscript text`,
    seeds: seeds.MINISCRIPTS[context],
    read: (text) => miniscript.parseMiniscript(text, context, { allowUnsafe: true }),
    write: (value) => miniscript.formatMiniscript(value),
    next: [
      (value) => miniscript.analyzeMiniscript(value),
      (value) => policies.countPaths(policies.liftMiniscript(value)),
    ],
  },
  {
    name: `${context} Miniscript bytes`,
    seeds: seeds.miniscriptBytes(context),
    read: (data) => miniscript.decodeMiniscript(data, context, { allowUnsafe: true }),
    write: (value) => miniscript.encodeMiniscript(value),
    next: [(value) => miniscript.analyzeMiniscript(value), decoding('script')],
  },
];

const addresses = (network) => ({
  name: `${network.name} address`,
  seeds: seeds.addressesOn(network),
  read: (text) => address.parseAddress(text, network),
  write: ({ text }) => text,
  next: [recognising],
});

const target = (name, list, read, write, next = []) => ({ name, seeds: list, read, write, next });
const WALLET = descriptors.parseDescriptor(exampleToken('psbt/wallet.txt'), testnet);
const LIQUID_WALLET = descriptors.parseDescriptor(exampleToken('liquid/wallet.txt'), liquidTestnet);
const funding = (coins, payments, descriptor = WALLET) =>
  wallet.fundPsbt({ coins, payments, feeRate: bytes.feeRate(2), change: { descriptor } }, descriptor.network);
const verifying = (history) =>
  assets
    .verifyHistory(history, regtest, { trustHeaders: true })
    .then((report) => assets.explainHistory(history, report, regtest));

export const TARGETS = [
  target('hex, base64 or a reply', seeds.SPELLINGS, bytes.readBinary, bytes.toHex),
  target('text file', seeds.TEXT_FILES, bytes.readToken),
  target(
    'amount',
    ['0.00007 BTC', '7000 sats', '1.5e2 mBTC'],
    (text) => bytes.parseAmount(text),
    (amount) => bytes.formatAmount(amount),
  ),
  target('fee rate', ['2.5', '0.1 sat/vB', '1000 sat/kvB'], bytes.parseFeeRate, bytes.formatFeeRate),
  target('path', ["m/84'/0'/0'/1/2", '48h/1h'], keys.parsePath, (path) => keys.formatPath(path)),
  target('outpoint', [`${'ab'.repeat(32)}:1`], chain.parseOutpoint, chain.formatOutpoint),
  target(
    'sighash type',
    ['ALL', 'SINGLE|ANYONECANPAY'],
    (text) => keys.parseSighashType(text),
    (type) => keys.formatSighashType(type),
  ),
  target('ECDSA signature', [seeds.ECDSA], keys.decodeEcdsaSignature, keys.encodeEcdsaSignature),
  target('Schnorr signature', seeds.SCHNORR, keys.decodeSchnorrSignature, keys.encodeSchnorrSignature),
  target(
    'extended key',
    seeds.EXTENDED_KEYS.map((text) => bytes.fromBase58Check(text)),
    (data) => keys.parseExtendedKey(bytes.toBase58Check(data), regtest),
    (key) => bytes.fromBase58Check((key.privateKey ? keys.formatXprv : keys.formatXpub)(key, regtest)),
    [(key) => keys.deriveChild(key, 1), (_, data) => decodeData(bytes.toBase58Check(data))],
  ),
  target(
    'WIF key',
    [bytes.fromBase58Check(seeds.WIF)],
    (data) => keys.parseWif(bytes.toBase58Check(data), regtest),
    (key) => bytes.fromBase58Check(keys.formatWif(key, regtest)),
  ),
  target('file of secrets', seeds.SECRET_FILES, (text) => psbts.readSecrets(text, liquidTestnet)),
  target(
    'script',
    seeds.SCRIPTS,
    (data) => script.formatAsm(data),
    (asm) => script.parseAsm(asm),
    [decoding('script'), recognising, (_, data) => descriptors.inferDescriptor({ script: data }, regtest)],
  ),
  target(
    'ASM',
    seeds.SCRIPTS.map((each) => script.formatAsm(each)),
    (text) => script.parseAsm(text),
    (data) => script.formatAsm(data),
    [recognising],
  ),
  target('control block', [seeds.CONTROL_BLOCK], taproot.decodeControlBlock, taproot.encodeControlBlock),
  ...[regtest, liquidTestnet, stratis, bitcoinpay.bitcoinpay].map(addresses),
  target(
    'payment URI',
    seeds.URIS,
    (text) => address.parsePaymentUri(text, testnet),
    (request) => address.formatPaymentUri(request, testnet),
    [recognising],
  ),

  ...seeds.SPENDS.flatMap(([network, spends]) => [transactions(network, spends), blocks(network)]),
  target('merkle block', [seeds.MERKLE_BLOCK], btc.decodeMerkleBlock, btc.encodeMerkleBlock, [btc.provedTransactions]),
  target('peer address', [seeds.PEER], bitcoinpay.decodePeerAddress, bitcoinpay.encodePeerAddress),
  target('prevout list', [exampleText('verify/prevouts.txt'), '["00", null, "0x11"]'], readPrevoutList),
  partial('PSBT', regtest, seeds.PSBTS, [
    (psbt) => ark.verifyArkPsbt(psbt),
    (psbt) => psbt.inputs.map((input) => ark.arkFieldsOf(input, regtest)),
  ]),
  {
    ...partial('PSET', onLiquid.network, onLiquid.PSETS, [
      liquid.blindingStatus,
      (pset) => psbts.signPsbt(pset, onLiquid.SIGNERS),
      (pset) => onLiquid.blindedBy(pset, 1),
    ]),
    weight: 1,
  },
  { ...transactions(onLiquid.network, [onLiquid.BLINDED_SPEND]), name: 'blinded spend', weight: 0.5 },
  { ...transactions(liquid.liquid, onLiquid.PEGS_AND_ISSUANCE), name: 'pegs and issuance' },
  target(
    'blinded transaction',
    [exampleBytes('liquid/payment.hex')],
    (data) => chain.decodeTransaction(data, liquidTestnet),
    (tx) => chain.encodeTransaction(tx, liquidTestnet),
    [(tx) => liquid.unblindTransaction(tx, seeds.VIEW_KEYS, liquidTestnet)],
  ),
  target('asset contract', [exampleText('liquid/contract.json')], liquid.formatContract, (text) => text),

  ...miniscripts('segwitV0'),
  ...miniscripts('tapscript'),
  descriptorText(regtest, seeds.DESCRIPTORS),
  descriptorText(liquidTestnet, seeds.LIQUID_DESCRIPTORS),
  target(
    'policy',
    seeds.POLICIES,
    policies.parsePolicy,
    (policy) => policies.formatPolicy(policy),
    ['wsh', 'tr'].map((context) => (_, text) => policies.compilePolicy(text, regtest, { context })),
  ),
  target(
    'wallet file',
    seeds.WALLET_FILES,
    (text) => wallet.readWallet(text, regtest).descriptor,
    (descriptor) => descriptors.formatDescriptor(descriptor),
    [recognising, usingDescriptor[0]],
  ),
  target('coin list', seeds.COIN_LISTS, (text) => wallet.readCoinList(text, WALLET, NEAR), undefined, [
    ({ coins }) => funding(coins, wallet.readPaymentList(seeds.PAYMENT_LISTS[0], testnet)),
  ]),
  target('Liquid coin list', [exampleText('liquid/coins.json')], (text) =>
    wallet.readCoinList(text, LIQUID_WALLET, { ...NEAR, previousTransactions: [seeds.LIQUID_PAYMENT] }),
  ),
  target('payment list', seeds.PAYMENT_LISTS, (text) => wallet.readPaymentList(text, testnet), undefined, [
    (payments) => funding(wallet.readCoinList(seeds.COIN_LISTS[0], WALLET, NEAR).coins, payments),
  ]),

  target(
    'Ark closure',
    seeds.CLOSURES,
    (data) => ark.decodeClosure(data, regtest),
    (closure) => ark.encodeClosure(closure, regtest),
    [(_, data) => ark.rehearseVtxoScript(ark.decodeVtxoScript([data], regtest))],
  ),
  target('packed Ark tapscripts', [ark.encodeTapscripts(seeds.CLOSURES.slice(0, 3))], ark.decodeTapscripts, undefined, [
    (list) => ark.explainVtxoScript(ark.decodeVtxoScript(list, regtest)),
  ]),
  target(
    'Ark closure list',
    seeds.CLOSURE_LISTS,
    (text) => ark.readVtxoScript(text, regtest),
    (vtxo) => JSON.stringify(ark.encodeVtxoScript(vtxo).map(bytes.toHex)),
    [(vtxo) => ark.explainVtxoScript(vtxo)],
  ),
  target(
    'Ark address',
    [payloadOf(seeds.ARK_ADDRESS)],
    (data) => ark.parseArkAddress(bech32m('tark', data), regtest),
    ({ text }) => payloadOf(text),
  ),
  target(
    'swap offer',
    seeds.OFFERS.map((text) => payloadOf(text, 1)),
    (data) => swap.parseOffer(bech32m('swap', data, [0]), liquid.liquid),
    (offer) => payloadOf(swap.formatOffer(offer), 1),
    [swap.explainOffer, swap.announceOffer],
  ),
  target('swap announcement', [seeds.ANNOUNCEMENT], (data) =>
    swap.findAnnouncedDeposits(chain.decodeTransaction(data, liquidRegtest), liquidRegtest),
  ),
  target(
    'asset address',
    [payloadOf(seeds.ASSETS.address)],
    (data) => assets.parseAssetAddress(bech32m('taprt', data), regtest),
    (value) => payloadOf(assets.formatAssetAddress(value, regtest)),
    [
      (value) => assets.addressOutputScript(value, seeds.ASSET_PROOFS[0].asset.genesis, regtest),
      (_, data) => decodeData(bech32m('taprt', data)),
    ],
  ),
  target(
    'asset leaf',
    seeds.ASSET_PROOFS.map(({ asset }) => assets.encodeAsset(asset)),
    assets.decodeAsset,
    assets.encodeAsset,
    [decoding('asset'), (asset) => assets.commitAssets([asset])],
  ),
  target(
    'asset proof',
    seeds.ASSET_PROOFS.map((proof) => assets.encodeProof(proof)),
    assets.decodeProof,
    assets.encodeProof,
    [recognising, verifying],
  ),
  target('asset proof file', [seeds.ASSETS.held], assets.decodeProofFile, assets.encodeProofFile, [verifying]),
  target(
    'virtual PSBT',
    [seeds.ASSETS.packet],
    (data) => assets.decodeVirtualPacket(data),
    assets.encodeVirtualPacket,
    [
      recognising,
      assets.prepareOutputs,
      (packet) => assets.finalizeVirtualPacket(assets.signVirtualPacket(packet, seeds.ASSET_KEYS).packet),
    ],
  ),
  target('sum proof', [seeds.SUM_PROOF], assets.decodeSumProof, assets.encodeSumProof),
  target('headers file', seeds.HEADER_FILES, (text) => assets.readChainView(text)),
];
