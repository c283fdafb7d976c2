// Valid data of every kind, for tests that damage or rewrite it.
import { readFileSync } from 'node:fs';
import { regtest } from '../../src/bitcoin/index.ts';
import { readBinary, readToken } from '../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { addressFor, toAddress, tradeGold, wallet } from '../taproot-assets/ledger.ts';
import { hexKey, testAccount, testHash } from './descriptors.ts';

export const exampleText = (path) => readFileSync(new URL(`../../examples/${path}`, import.meta.url), 'utf8');
export const exampleBytes = (path) => readBinary(exampleText(path));
export const exampleToken = (path) => readToken(exampleText(path));

const signers = ['a', 'b', 'c'].map((label) => testAccount(label, { network: regtest }));
const [a, b, c] = signers.map(({ key }) => key);
const [A, B, C] = ['a', 'b', 'c'].map(hexKey);

export const POLICIES = [
  exampleText('inheritance.policy'),
  `or(9@pk(A),and(pk(B),or(after(2030-01-01),and(sha256(${testHash('x')}),after(1900000000)))))`,
  `thresh(2,pk(${A}),pk(${b}/<0;1>/*),and(pk(C),older(2 days)))`,
];

export const DESCRIPTORS = [
  `pkh(${A})`,
  `combo(${signers[0].xprv}/1h/*h)`,
  `sh(wpkh(${a}/<0;1>/*))`,
  `sh(wsh(sortedmulti(2,${A},${B},${C})))`,
  `wsh(andor(pk(${A}),older(144),and_v(v:pkh(${B}),sha256(${testHash('x')}))))`,
  `wsh(thresh(2,pk(${A}),s:pk(${B}),sln:after(500000001)))`,
  `tr(${A},{pk(${b}/0/*),{multi_a(2,${B},${C}),and_v(v:pk(${C}),after(9))}})`,
  `tr(musig(${a},${b})/<0;1>/*,pk(musig(${B},${C})))`,
  `rawtr(${A.slice(2)})`,
  'addr(bcrt1pfeesnyr2tx)',
  'raw(6a0102)',
];

const multisig = (steps) => `wsh(sortedmulti(2,${[a, b, c].map((key) => key + steps)}))`;
const firstAddress = deriveOutput(parseDescriptor(multisig('/0/*'), regtest)).address;
const json = (value) => JSON.stringify(value, null, 1);
const TEMPLATE = 'wsh(sortedmulti(2,@0/**,@1/**,@2/<0;1>/*))';

export const WALLET_FILES = [
  exampleText('wallets/inheritance.txt'),
  exampleText('wallets/coldcard.txt'),
  `BSMS 1.0\n${multisig('/**')}\n/0/*,/1/*\n${firstAddress}\n`,
  `${TEMPLATE}\n@0: ${a}\n@1: ${b}\n@2: ${c}\n`,
  `addwallet Office&${multisig('/{0,1}/*')}`,
  `[${signers[0].fingerprint}/84h/1h/0h]${signers[0].xpub}`,
  json({ name: 'Office', template: TEMPLATE, keys: [a, b, c] }),
  json({ label: 'Office', blockheight: 0, descriptor: multisig('/0/*') }),
  json({ multipath_expansion: [0, 1].map((branch) => `wpkh(${a}/${branch}/*)`) }),
  json({
    wallet_name: 'Office',
    descriptors: [0, 1].map((branch) => ({ desc: withChecksum(`wpkh(${a}/${branch}/*)`), internal: branch === 1 })),
  }),
  json({
    name: 'Office',
    addressType: 'P2WSH',
    network: 'regtest',
    quorum: { requiredSigners: 2, totalSigners: 3 },
    extendedPublicKeys: signers.map(({ xpub, fingerprint }) => ({
      xpub,
      xfp: fingerprint,
      bip32Path: "m/48'/0'/0'/2'",
    })),
  }),
];

export const OFFERS = JSON.parse(readFileSync(new URL('../fixtures/swap-offers-v0.json', import.meta.url), 'utf8'));

const bank = wallet();
const { gold, ticket, bob } = await tradeGold(bank);

/** Bob holds some gold, and `packet` pays from it. */
export const ASSETS = {
  histories: [gold, ticket, bob],
  held: assets.encodeProofFile(bob),
  address: addressFor(gold, 5n, 'erin', { courier: 'universerpc://localhost:1' }),
  packet: assets.encodeVirtualPacket(bank.packets(toAddress(gold, 5n, 'erin'), [bob])[0]),
};
