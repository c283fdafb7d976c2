import { readFileSync } from 'node:fs';
import { HDKey } from '@scure/bip32';
import * as btc from '@scure/btc-signer';
import { describe, expect, test } from 'vitest';
import { bitcoin, regtest, testnet } from '../../src/bitcoin/networks.ts';
import { fromBase58Check, toBase58Check } from '../../src/bytes/base58.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { readWalletOnNetwork } from '../../src/decode/wallet-file.ts';
import { deriveOutput, descriptorWarnings, formatDescriptor, parseDescriptor } from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { formatXprv, formatXpub } from '../../src/keys/extended-key-text.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { TARGETS } from '../../src/wallet-files/export.ts';
import { FORMATS } from '../../src/wallet-files/table.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { tapwright } from '../support/cli.ts';
import { testAccount } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';

const signers = ['a', 'b', 'c'].map((label) => testAccount(label));
const [p44, p49, p84, p86] = [44, 49, 84, 86].map((purpose) => testAccount('a', { path: `${purpose}h/0h/0h` }));
const multisig = (steps, name = 'sortedmulti') => `${name}(2,${signers.map(({ key }) => key + steps)})`;
const BOTH = '/<0;1>/*';
const json = (value) => JSON.stringify(value, null, 2);
const read = (data, options) => readWallet(typeof data === 'string' ? data : json(data), bitcoin, options);
const open = (data, choice = {}) => readWalletOnNetwork(typeof data === 'string' ? data : json(data), choice);
const textOf = ({ descriptor }) => formatDescriptor(descriptor, { checksum: false }).replaceAll("'", 'h');
const slip132 = (version, key) => toBase58Check(fromHex(version + toHex(fromBase58Check(key).subarray(4))));

const childOf = ({ xpub }, path) => HDKey.fromExtendedKey(xpub).derive(`m${path}`).publicKey;
const multisigAddress = (path) =>
  btc.p2wsh(btc.p2ms(2, signers.map((each) => childOf(each, path)).sort(Buffer.compare))).address;
const FIRST = btc.p2wpkh(childOf(p84, '/0/0')).address;
const SECOND = btc.p2wpkh(childOf(p84, '/0/1')).address;

describe('the table of formats', () => {
  const manual = readFileSync(new URL('../../docs/jobs/wallet-files.md', import.meta.url), 'utf8');
  const rowsUnder = (heading) =>
    [
      ...manual
        .split(`## ${heading}\n`)[1]
        .split('\n## ')[0]
        .matchAll(/^\| `([a-z][\w-]*)` +\| (.*?) +\|/gm),
    ].map((row) => row.slice(1));

  test('is the one in the manual', () => {
    expect(rowsUnder('Formats').slice(1)).toEqual(
      Object.entries(FORMATS).map(([format, { title }]) => [format, title]),
    );
    expect(rowsUnder('Exporting a wallet').map(([target]) => target)).toEqual(Object.keys(TARGETS));
  });

  test('gives the list in the refusal of unknown JSON', () => {
    const { message } = refusal(() => read({ colour: 'red' }));
    for (const { title, object } of Object.values(FORMATS)) expect(message.includes(title), title).toBe(!!object);
  });
});

describe('an account xpub without a branch', () => {
  const warningsOf = (text) => descriptorWarnings(parseDescriptor(text, bitcoin));

  test.each([
    ['/*', '/0'],
    ['', ''],
  ])('followed by "%s" is derived as written, with the likely descriptor in a warning', (steps, path) => {
    const text = `wsh(${multisig(steps)})`;
    expect(deriveOutput(read(text).descriptor, 0).address).toBe(multisigAddress(path));
    const [{ code, message }] = warningsOf(text);
    expect([code, message.split(' ').at(-1)]).toEqual([
      'account-without-branch',
      withChecksum(`wsh(${multisig(BOTH)})`),
    ]);
  });

  test('is found without an origin too', () => expect(warningsOf(`wpkh(${p84.xpub}/*)`)).toHaveLength(1));

  test.each([
    `wpkh(${p84.key}/0/*)`,
    `wpkh(${testAccount('a', { path: '84h/0h/0h/0' }).key}/*)`,
    `wpkh(${formatXpub(p84.master, bitcoin)}/*)`,
    `tr(musig(${signers.map(({ key }) => key)})${BOTH})`,
  ])('is not seen in %s', (text) => expect(warningsOf(text)).toEqual([]));
});

describe('BSMS', () => {
  const record = (steps, restrictions, path) =>
    `BSMS 1.0\n${withChecksum(`wsh(${multisig(steps)})`)}\n${restrictions}\n${multisigAddress(path)}`;

  test.each([
    ['Nunchuk', '/*', 'No path restrictions', '/0/0', BOTH],
    ['Sparrow', '', '/0/*,/1/*', '/0/0', BOTH],
    ['Sparrow', '', '/2/*,/3/*', '/2/0', '/<2;3>/*'],
  ])("as %s writes it, is read the way that gives the record's address", (writer, steps, restrictions, path, meant) => {
    const wallet = read(record(steps, restrictions, path));
    expect(textOf(wallet)).toBe(`wsh(${multisig(meant)})`);
    expect(wallet.assumptions).toEqual([expect.stringContaining(writer)]);
  });

  test('is read as written where that gives its address', () => {
    const wallet = read(record('/*', 'No path restrictions', '/0'));
    expect([textOf(wallet), wallet.assumptions]).toEqual([`wsh(${multisig('/*')})`, []]);
  });

  test.each(['/*', ''])('with "%s" is refused where no reading gives its address', (steps) => {
    expect(refusalCode(() => read(record(steps, '/0/*,/1/*', '/0/1')))).toBe('address-mismatch');
  });
});

describe('Jade and Liquid', () => {
  const BLINDING = 'b2'.repeat(32);
  const setup = (extra) =>
    `Name: J\nPolicy: 2 of 3\nFormat: P2WSH\n${extra}\nDerivation: m/48'/0'/0'/2'\n${signers.map((each) => `${each.fingerprint}: ${each.xpub}`).join('\n')}`;
  const wif = toBase58Check(fromHex(`80${BLINDING}01`));
  const confidential = `ct(slip77(${BLINDING}),wsh(${multisig(BOTH)}))`;

  test.each([
    ['False', 'multi'],
    ['TRUE', 'sortedmulti'],
  ])('Sorted: %s gives %s', (value, name) =>
    expect(textOf(read(setup(`Sorted: ${value}`)))).toBe(`wsh(${multisig(BOTH, name)})`),
  );

  test.each([
    'Sorted: No',
    'Sorted:',
    'Sorted: True\nSorted: False',
    `BlindingKey: ${BLINDING}0`,
    `BlindingKey: ${BLINDING}),x`,
  ])('%s is refused, and no key is shown', (line) => {
    const error = refusal(() => read(setup(line)));
    expect([error.code, JSON.stringify(error).includes('b2b2')]).toEqual(['invalid-wallet-file', false]);
  });

  test.each([
    ["Jade's BlindingKey", setup(`BlindingKey: ${BLINDING}`)],
    ["Specter's blinded()", withChecksum(`blinded(slip77(${wif}),wsh(${multisig('/{0,1}/*')}))`)],
    [
      "Specter's export",
      { label: 'L', blockheight: 1, descriptor: withChecksum(`blinded(slip77(${wif}),wsh(${multisig('/0/*')}))`) },
    ],
    [
      'a policy in ct()',
      {
        template: `ct(slip77(${BLINDING}),wsh(sortedmulti(2,@0/**,@1/**,@2/**)))`,
        keys: signers.map(({ key }) => key),
      },
    ],
  ])('%s is a confidential wallet on Liquid, and none on Bitcoin', async (_, file) => {
    const wallet = await open(file);
    expect([wallet.descriptor.network.name, textOf(wallet)]).toEqual(['liquid', confidential]);
    expect(refusalCode(() => read(file))).toBe('wrong-network');
  });

  test('a policy in ct() may be text, have the el prefix, and must keep the rules', async () => {
    expect(textOf(await open(`ct(elip151,elwpkh(@0/**))\n${p84.key}`))).toBe(`ct(elip151,elwpkh(${p84.key}${BOTH}))`);
    await expect(open(`ct(elip151,wpkh(@0/0/*))\n${p84.key}`)).rejects.toMatchObject({ code: 'invalid-wallet-policy' });
  });

  test('blinded() with another kind of key is refused, since ct() would give other addresses', async () => {
    await expect(open(`blinded(${p44.xpub}/0/*,wpkh(${p84.key}/0/*))`)).rejects.toThrow(/only with slip77/);
  });
});

describe("Core's import as a command", () => {
  const request = (key) =>
    JSON.stringify(
      [1, 0]
        .map((branch) => ({ desc: withChecksum(`wpkh(${key}/${branch}/*)`), internal: branch === 1, range: [0, 9] }))
        .reverse(),
    );
  const list = request(p84.key);

  test.each([
    [
      'among prose',
      `# Title\n\nRun this (once):\n\nimportdescriptors '${list}'\n\n> Adjust \`importdescriptors\`.\n\nimportmulti '${list}'\n\nm/84h/0h/0h/0/0 => ${FIRST}\n`,
    ],
    [
      "as in HWI's manual",
      `$ bitcoin-cli importdescriptors '${request(p84.key.replaceAll('0h', "0'")).replaceAll("'", "\\'")}' # Imports`,
    ],
    ['as importmulti', `importmulti '${list}'`],
    ['in double quotes', `bitcoin-cli -rpcwallet=w importdescriptors "${list.replaceAll('"', '\\"')}"`],
    ['over several lines', `bitcoin-cli -named importdescriptors \\\n  requests='${json(JSON.parse(list))}'`],
    ['with apostrophes', `importdescriptors '${request(p84.key.replaceAll('0h', "0'")).replaceAll("'", "'\\''")}'`],
    [
      'as two commands',
      JSON.parse(list)
        .map((item) => `importdescriptors '${JSON.stringify([item])}'`)
        .join('\n'),
    ],
  ])('%s', (_, text) => expect(textOf(read(text))).toBe(`wpkh(${p84.key}${BOTH})`));

  test('its checksums and its listed address are checked', () => {
    expect(refusalCode(() => read(`importdescriptors '${list.replace('/0/*', '/2/*')}'`))).toBe('bad-checksum');
    expect(refusalCode(() => read(`importdescriptors '${list}'\nm/84h/0h/0h/0/0 => ${SECOND}`))).toBe(
      'address-mismatch',
    );
  });

  test('in a comment it is left alone', () => {
    expect(textOf(read(`# importdescriptors '${list}'\npkh(${p44.key}/0/*)`))).toBe(`pkh(${p44.key}/0/*)`);
  });
});

describe("Coldcard's generic JSON", () => {
  const file = (first = FIRST) => ({
    chain: 'BTC',
    xfp: p84.fingerprint.toUpperCase(),
    xpub: formatXpub(p84.master, bitcoin),
    bip49: { xfp: '11111111', deriv: "m/49'/0'/0'", xpub: p49.xpub },
    bip84: { xfp: '22222222', deriv: 'm/84h/0h/0h', xpub: p84.xpub, first },
    bip48_2: { deriv: 'm/48h/0h/0h/2h', xpub: signers[0].xpub, desc: 'wsh(sortedmulti(M,...))' },
  });

  test("each account has the master's fingerprint, and one must be chosen", () => {
    expect(textOf(read(file(), { account: 'wpkh' }))).toBe(`wpkh(${p84.key}${BOTH})`);
    expect(textOf(read(file(), { account: 1 }))).toBe(`sh(wpkh(${p49.key}${BOTH}))`);
    expect(refusalCode(() => read(file()))).toBe('ambiguous-wallet');
    expect(refusalCode(() => read(file(SECOND), { account: 'wpkh' }))).toBe('address-mismatch');
  });

  test('its chain picks among the test networks', async () => {
    const wallet = await open({
      chain: 'XRT',
      xfp: p84.fingerprint,
      bip84: { deriv: 'm/84h/0h/0h', xpub: formatXpub(p84.node, regtest) },
    });
    expect(wallet.descriptor.network.name).toBe('regtest');
  });

  test("one signer's keys for multisig are no wallet", () => {
    expect(refusal(() => read({ xfp: '0F056943', p2wsh_deriv: 'm/48h', p2wsh: p84.xpub })).message).toMatch(
      /one signer's keys/,
    );
  });
});

describe('Electrum', () => {
  const keystore = {
    type: 'bip32',
    xpub: slip132('04b24746', p84.xpub),
    derivation: 'm/84h/0h/0h',
    root_fingerprint: p84.fingerprint,
  };
  const file = (fields, rest) => ({
    wallet_type: 'standard',
    seed_version: 59,
    keystore: { ...keystore, ...fields },
    ...rest,
  });
  const zprv = slip132('04b2430c', p84.xprv);
  const cosigners = (version, slash = '') =>
    Object.fromEntries(
      signers.map((each, at) => [
        `x${at + 1}${slash}`,
        {
          xpub: slip132(version, each.xpub),
          derivation: "m/48'/0'/0'/2'",
          ckcc_xfp: Buffer.from(each.fingerprint, 'hex').readUInt32LE(),
        },
      ]),
    );

  test.each([
    ['a zpub', file({}, { addresses: { receiving: [FIRST, SECOND] } }), `wpkh(${p84.key}${BOTH})`],
    ['an xpub, whatever its path', file({ xpub: p84.xpub }), `pkh(${p84.key}${BOTH})`],
    [
      'a ypub with no fingerprint',
      file({ xpub: slip132('049d7cb2', p84.xpub), root_fingerprint: null }),
      `sh(wpkh(${p84.xpub}${BOTH}))`,
    ],
    ['a key under a password', file({ xprv: `${'A'.repeat(170)}==` }), `wpkh(${p84.key}${BOTH})`],
    ['Zpubs', { wallet_type: '2of3', ...cosigners('02aa7ed3') }, `wsh(${multisig(BOTH)})`],
    [
      'Ypubs under the older names',
      { wallet_type: '2of3', ...cosigners('0295b43f', '/') },
      `sh(wsh(${multisig(BOTH)}))`,
    ],
    ['two factors', { wallet_type: '2fa', ...cosigners('0488b21e') }, `sh(${multisig(BOTH)})`],
    [
      'the layout of version 2.0',
      { wallet_type: 'standard', master_public_keys: { 'x/': p44.xpub } },
      `pkh(${p44.xpub}${BOTH})`,
    ],
    [
      'appended patches',
      `${json(file({ root_fingerprint: null }))},\n{"op": "add", "path": "/labels/a", "value": "b"},\n{"op": "replace", "path": "/keystore/root_fingerprint", "value": "${p84.fingerprint}"}`,
      `wpkh(${p84.key}${BOTH})`,
    ],
  ])('with %s', (_, data, text) => {
    const wallet = read(data);
    expect([wallet.format, textOf(wallet), wallet.secrets]).toEqual(['electrum', text, []]);
  });

  test.each([
    ['another first address', file({}, { addresses: { receiving: [SECOND] } }), /first address/],
    ['a private key of another xpub', file({ xprv: slip132('04b2430c', p44.xprv) }), /not those of its xpubs/],
    ['mixed prefixes', { wallet_type: '2of3', ...cosigners('02aa7ed3'), x3: keystore }, /all Zpubs/],
    ['a missing cosigner', { wallet_type: '2of4', ...cosigners('02aa7ed3') }, /"x4"/],
    ['imported keys', { wallet_type: 'imported', addresses: {} }, /imported keys/],
    ['a seed of version 1', file({ type: 'old' }), /before version 2.0/],
  ])('with %s is refused', (_, data, message) => expect(refusal(() => read(data)).message).toMatch(message));

  test('its private key is handed back apart, and no command prints it or the seed', async () => {
    const secret = { xprv: zprv, seed: 'cycle rocket west magnet' };
    expect(read(file(secret)).secrets.map(({ key }) => formatXprv(key, bitcoin))).toEqual([p84.xprv]);
    const whole = json(file(secret));
    const damaged = [
      whole.slice(0, -9),
      whole.replace(zprv, `${zprv.slice(0, -2)}zz`),
      json(file({ xpub: zprv })),
      json(file({ ...secret, derivation: zprv })),
    ];
    for (const stdin of [whole, ...damaged]) {
      for (const args of [['decode'], ['describe'], ['derive'], ['export', '--for', 'core']]) {
        const { status, stdout, stderr } = await tapwright([...args, '-', '--json'], { stdin });
        expect(status).toBe(stdin === whole ? 0 : 2);
        expect(stdout + stderr).not.toMatch(/prv\w{8}|rocket/);
      }
    }
  });
});

describe('Wasabi, Cobo and Keystone', () => {
  const skeleton = {
    ColdCardFirmwareVersion: '5.1.0',
    MasterFingerprint: p84.fingerprint.toUpperCase(),
    ExtPubKey: p84.xpub,
  };
  const wasabi = {
    EncryptedSecret: '6PY',
    MasterFingerprint: p84.fingerprint,
    ExtPubKey: p84.xpub,
    TaprootExtPubKey: p86.xpub,
    AccountKeyPath: "84'/0'/0'",
    TaprootAccountKeyPath: "86'/0'/0'",
    BlockchainState: { Network: 'Main' },
  };
  const reversed = toHex(fromHex(p84.fingerprint).reverse());

  test.each([
    ["Coldcard's skeleton", skeleton, undefined, `wpkh(${p84.key}${BOTH})`],
    [
      'that of Coldcard 2.1.0',
      { MasterFingerprint: reversed, ExtPubKey: p84.xpub },
      undefined,
      `wpkh(${p84.key}${BOTH})`,
    ],
    [
      'a ypub',
      { ExtPubKey: slip132('049d7cb2', p49.xpub), MasterFingerprint: p49.fingerprint, AccountKeyPath: "49'/0'/0'" },
      undefined,
      `sh(wpkh(${p49.key}${BOTH}))`,
    ],
    [
      'an xpub at purpose 44',
      { ExtPubKey: p44.xpub, MasterFingerprint: p44.fingerprint, AccountKeyPath: "44'/0'/0'" },
      undefined,
      `pkh(${p44.key}${BOTH})`,
    ],
    ['the taproot account', wasabi, 'tr', `tr(${p86.key}${BOTH})`],
    [
      'no fingerprint and no taproot',
      { ...wasabi, MasterFingerprint: null, TaprootExtPubKey: null },
      undefined,
      `wpkh(${p84.xpub}${BOTH})`,
    ],
  ])('%s', (_, file, account, text) => expect(textOf(read(file, { account }))).toBe(text));

  test('an xpub is read as a tpub where the file or the user names a test network', async () => {
    const tpub = formatXpub(p84.node, testnet);
    const named = await open({ ...wasabi, TaprootExtPubKey: null, BlockchainState: { Network: 'RegTest' } });
    expect([named.descriptor.network.name, textOf(named)]).toEqual([
      'regtest',
      `wpkh([${p84.fingerprint}/84h/0h/0h]${tpub}${BOTH})`,
    ]);
    expect(textOf(await open(skeleton, { network: 'testnet' }))).toBe(
      `wpkh([${p84.fingerprint}/84h/1h/0h]${tpub}${BOTH})`,
    );
    await expect(open(wasabi, { network: 'testnet' })).rejects.toMatchObject({ code: 'wrong-network' });
  });
});

describe('Liana, HWI and BDK', () => {
  const [receive, change] = [0, 1].map((branch) => withChecksum(`wpkh(${p84.key}/${branch}/*)`));
  const WALLET = `wpkh(${p84.key}${BOTH})`;

  test.each([
    [
      'liana',
      { name: 'n', network: 'bitcoin', version: 0, accounts: [{ descriptor: withChecksum(WALLET), psbts: [] }] },
    ],
    ['hwi', { internal: [`pkh(${p44.key}/1/*)`, change], receive: [`pkh(${p44.key}/0/*)`, receive] }],
    ['bdk', { descriptor: receive, change_descriptor: change, network: 'bitcoin' }],
    ['bdk', { external: receive, internal: change }],
    ['bdk', { public_descriptors: { external: receive, internal: change } }],
    ['bdk', { multipath_descriptor: WALLET }],
  ])('%s', (format, file) => {
    const wallet = read(file, { account: 'wpkh' });
    expect([wallet.format, textOf(wallet)]).toEqual([format, WALLET]);
  });

  test("where BDK's change goes to unrelated keys, the receiving descriptor is taken, and the other can be chosen", () => {
    const file = { descriptor: receive, change_descriptor: `pkh(${p44.key}/1/*)` };
    expect([textOf(read(file)), textOf(read(file, { account: 2 }))]).toEqual([
      `wpkh(${p84.key}/0/*)`,
      file.change_descriptor,
    ]);
  });

  test("HWI's xpub needs a script type", () => {
    expect(textOf(read({ xpub: p84.xpub }, { account: 'wpkh' }))).toBe(`wpkh(${p84.xpub}${BOTH})`);
  });

  test("BDK's export of a master key takes its change on /1/*", () => {
    const descriptor = `wpkh(${formatXprv(p84.master, bitcoin)}/84'/0'/0'/0/*)`;
    const wallet = read({ descriptor, blockheight: 5, label: 'x' });
    expect(deriveOutput(wallet.descriptor, 3, { branch: 1 }).address).toBe(btc.p2wpkh(childOf(p84, '/1/3')).address);
  });

  test('a later version of the Liana backup is refused', () => {
    expect(refusalCode(() => read({ version: 1, accounts: [{ descriptor: WALLET }] }))).toBe('invalid-wallet-file');
  });
});

describe('a descriptor beside what looks like part of another format', () => {
  const descriptor = `wpkh(${p84.key}/0/*)`;

  test.each([
    { xfp: p84.fingerprint, bip45: {} },
    { wallet_type: 'singlesig', keystore: 'hardware' },
    { ExtPubKey: p84.xpub },
    { accounts: [{ descriptor }], version: 2 },
    { receive: [], internal: [] },
    { change_descriptor: '' },
    { internal: 'no' },
  ])('is read as it stands: %#', (more) => expect(textOf(read({ descriptor, ...more }))).toBe(descriptor));

  test('is read below prose that names importdescriptors', () => {
    expect(textOf(read(`Load it with importdescriptors [{...}]\n${descriptor}`))).toBe(descriptor);
  });
});

describe('a confidential wallet', () => {
  const addressOf = ({ descriptor }) => deriveOutput(descriptor, 0).address;
  const onLiquid = (text) => readWallet(text, liquid);
  const under = (key, steps) => `ct(${key},elwpkh(${p84.key}${steps}))`;
  const [ours, theirs] = ['11', '22'].map((byte) => `slip77(${byte.repeat(32)})`);

  test.each(['/0/*', BOTH])('keeps its ELIP 151 key beside a label, with the steps %s', (steps) => {
    const descriptor = under('elip151', steps);
    expect(addressOf(onLiquid(json({ label: 'Savings', descriptor })))).toBe(addressOf(onLiquid(descriptor)));
  });

  test('must give the blinding key of its stated first address', () => {
    const first = addressOf(onLiquid(under(ours, BOTH)));
    const record = (descriptor, address = first) => onLiquid(`BSMS 1.0\n${descriptor}\n/0/*,/1/*\n${address}\n`);
    expect(addressOf(record(under(ours, '/**')))).toBe(first);
    expect(refusalCode(() => record(under(theirs, '/**')))).toBe('address-mismatch');
    expect(refusalCode(() => record(`elwpkh(${p84.key}/**)`))).toBe('address-mismatch');
    expect(addressOf(record(under(ours, '/**'), addressOf(onLiquid(`elwpkh(${p84.key}${BOTH})`))))).toBe(first);
  });
});

describe("BIP 393's annotations, which Sparrow reads", () => {
  const plain = `wpkh(${p84.key}${BOTH})`;

  test('are covered by the checksum, and are named', () => {
    const text = withChecksum(`${plain}?bh=800000&gl=30&new=0`);
    for (const file of [text, { label: 'Savings', descriptor: text }]) {
      expect(textOf(read(file))).toBe(textOf(read(plain)));
      expect(read(file).assumptions).toEqual([expect.stringContaining('bh=800000&gl=30&new=0')]);
    }
    expect(refusalCode(() => read(text.replace('gl=30', 'gl=20')))).toBe('bad-checksum');
  });

  test.each(['Bh=1', 'bh=', 'bh', 'bh=-1', 'bh=abc', 'bh=01', '=100', 'bh=1&', '', 'bh=1&bh=2', 'bh=1?gl=2'])(
    'are refused as ?%s',
    (annotations) => {
      expect(refusalCode(() => read(withChecksum(`${plain}?${annotations}`)))).toBe('unexpected-character');
    },
  );
});
