import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { fromBase58Check, toBase58Check } from '../../src/bytes/base58.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { readWalletOnNetwork } from '../../src/decode/wallet-file.ts';
import { deriveOutput, formatDescriptor, parseDescriptor } from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { formatXprv } from '../../src/keys/extended-key-text.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { hexKey, testAccount } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';

const signers = ['a', 'b', 'c'].map((label) => testAccount(label));
const [a, b, c] = signers;
const multisig = (steps, keys = signers.map(({ key }) => key)) =>
  `wsh(sortedmulti(2,${keys.map((key) => key + steps)}))`;
const WALLET = multisig('/<0;1>/*');
const read = (data, options) => readWallet(data, bitcoin, options);
const textOf = (data, options) =>
  formatDescriptor(read(data, options).descriptor, { checksum: false }).replaceAll("'", 'h');
const json = (value) => JSON.stringify(value, null, 2);
const wrap = (text, width) => text.replace(new RegExp(`.{${width}}(?=.)`, 'g'), '$&\n');
const slip132 = (version, xpub) => toBase58Check(fromHex(version + toHex(fromBase58Check(xpub).subarray(4))));

describe('descriptor text', () => {
  const typed = withChecksum(WALLET.replace(/(?<=\/\d+)h/g, "'"));

  test.each([
    ['a byte-order mark and CRLF', `\ufeff${typed}\r\n`],
    ['UTF-16', new Uint8Array(Buffer.from(`\ufeff${typed}\r\n`, 'utf16le'))],
    ['quotes', `"${typed}"`],
    ['curly quotes', `\u201c${typed}\u201d`],
    ['curly apostrophes', typed.replaceAll("'", '\u2019')],
    ['special spaces', typed.replaceAll(',', ',\u00a0').replaceAll(']', ']\u200b')],
    ['comments', `# Vault (2 of 3)\n${typed} # keep it safe\n// end\n`],
    ['a label', `Descriptor: ${typed}`],
    ['a label of wrapper letters', `vault:${typed}`],
    ['a title', `Family vault (2024)\n\n${typed}`],
    ['a code fence', `\`\`\`\n${typed}\n\`\`\``],
    ['shell line breaks', typed.replaceAll(',', ',\\\n  ')],
    ['a space before the checksum', typed.replace('#', ' #')],
    [
      "Coldcard's layout",
      `# export\n${typed.replace('(2,', '(\n\t# 2 of 3 (threshold)\n\t2,').replaceAll(',', ',\n\t').replace('))', '\n))')}`,
    ],
    ['JSON in a fence, under a comment', `// saved\n\`\`\`json\n${json({ descriptor: typed })}\n\`\`\`\n`],
    ["a node's reply", json({ result: { descriptor: typed }, error: null })],
  ])('with %s', (_, data) => expect(textOf(data)).toBe(WALLET));

  test('wrapped at any width, it is the same, and its checksum is still checked', () => {
    const damaged = typed.replace('(2,', '(1,');
    for (let width = 1; width < typed.length; width += width < 90 || width > typed.length - 15 ? 1 : 7) {
      expect(textOf(wrap(typed, width)), `${width}`).toBe(WALLET);
      expect(
        refusalCode(() => read(wrap(damaged, width))),
        `${width}`,
      ).toBe('bad-checksum');
    }
  });

  test('a damaged checksum is not taken for a comment', () => {
    for (const text of [typed.slice(0, -1), `${typed}q`, typed.slice(0, -8), typed.replace('#', ' #').slice(0, -1)]) {
      expect(refusalCode(() => read(text))).toBe('bad-checksum');
    }
  });

  test.each(['a', 'n', 'v', 'tv', 'l'])('the wrapper %s: is not dropped as a label', (wrapper) => {
    expect(() => read(`${wrapper}:pkh(${hexKey('a')})`)).toThrow();
    expect(textOf(`${wrapper}: pkh(${hexKey('a')})`)).toBe(`pkh(${hexKey('a')})`);
  });

  test('digits with a space between them are not closed up', () => {
    expect(refusalCode(() => read(`wsh(and_v(v:pk(${hexKey('a')}),older(1 0)))`))).toBe('invalid-character');
  });

  test('a lone receiving descriptor gains no change branch', () =>
    expect(textOf(multisig('/0/*'))).toBe(multisig('/0/*')));

  test("Sparrow's export is one account", () => {
    const [both, receive, change] = ['/<0;1>/*', '/0/*', '/1/*'].map((steps) => withChecksum(multisig(steps)));
    const file = `# Receive and change descriptor:\n${both}\n\n\n# Receive descriptor:\n${receive}\n\n# Change descriptor:\n${change}\n`;
    expect(read(file).assumptions).toEqual([]);
    expect(read(`${receive}\n${change}`).assumptions).toEqual([expect.stringContaining('joined')]);
    for (const text of [file, `${receive}\n${change}`, `Change: ${change}\nReceive: ${receive}`])
      expect(textOf(text)).toBe(WALLET);
  });

  test('two wallets are a choice', () => {
    const file = `${WALLET}\nwpkh(${a.key}/0/*)`;
    expect(refusal(() => read(file))).toMatchObject({
      code: 'ambiguous-wallet',
      details: { accounts: ['wsh', 'wpkh'] },
    });
    for (const account of ['wpkh', 2, '2']) expect(textOf(file, { account })).toBe(`wpkh(${a.key}/0/*)`);
    expect(refusalCode(() => read(file, { account: 'tr' }))).toBe('no-such-account');
  });

  test.each([
    ['empty-input', ' \n'],
    ['not-text', Uint8Array.of(0x80, 1, 2)],
    ['invalid-json', '{"descriptors": ['],
    ['invalid-wallet-file', '{"height": 1}'],
    ['invalid-wallet-file', '[]'],
    ['unknown-descriptor', 'hello'],
    ['limit-exceeded', 'raw(51)\n'.repeat(201)],
    ['limit-exceeded', ' '.repeat(4 * 1024 * 1024 + 1)],
    ['limit-exceeded', `wpkh([d34db33f${'/1'.repeat(5000)}]${a.xpub})`],
  ])('%s %#', (code, data) => expect(refusalCode(() => read(data))).toBe(code));
});

describe("Bitcoin Core's listdescriptors", () => {
  const pair = (name, key, active = true) =>
    [1, 0].map((branch) => ({
      desc: withChecksum(`${name}(${key}/${branch}/*)`),
      active,
      ...(active && { internal: branch === 1 }),
    }));
  const reply = (...descriptors) => json({ wallet_name: 'savings', descriptors: descriptors.flat() });

  test('pairs receiving with change', () => {
    expect(read(reply(pair('wpkh', a.key)))).toMatchObject({ format: 'core', name: 'savings' });
    expect(textOf(reply(pair('wpkh', a.key)))).toBe(`wpkh(${a.key}/<0;1>/*)`);
  });

  test('goes by the internal flag, not by the index', () => {
    const swapped = pair('wpkh', a.key).map((entry) => ({ ...entry, internal: !entry.internal }));
    expect(textOf(reply(swapped))).toBe(`wpkh(${a.key}/<1;0>/*)`);
  });

  test('asks which of several active accounts, and passes over retired ones', () => {
    expect(refusal(() => read(reply(pair('wpkh', a.key), pair('tr', b.key)))).message).toContain(
      `2: tr of ${b.fingerprint}/48h`,
    );
    expect(textOf(reply(pair('wpkh', a.key, false), pair('tr', b.key)))).toBe(`tr(${b.key}/<0;1>/*)`);
  });

  test('with private keys, derives without them', () => {
    const { descriptor, secrets } = read(reply(pair('wpkh', `${formatXprv(a.master, bitcoin)}/48h/0h/0h/2h`)));
    expect(deriveOutput(descriptor, 3, { branch: 1 }).address).toBe(
      deriveOutput(parseDescriptor(`wpkh(${a.xpub}/1/3)`, bitcoin)).address,
    );
    expect(secrets[0].key.publicKey).toEqual(a.master.publicKey);
  });

  test('getdescriptorinfo keeps every branch', () => {
    const branches = [multisig('/0/*'), multisig('/1/*')];
    expect(textOf(json({ descriptor: branches[0], multipath_expansion: branches }))).toBe(WALLET);
  });
});

describe('Specter', () => {
  test.each([
    [
      'its export',
      json({ label: 'Vault', blockheight: 1, descriptor: withChecksum(multisig('/0/*')), devices: [] }),
      1,
    ],
    ["Sparrow's export for it", json({ label: 'Vault', blockheight: 1, descriptor: withChecksum(multisig('')) }), 1],
    [
      'its own file',
      json({ name: 'Vault', recv_descriptor: multisig('/0/*'), change_descriptor: multisig('/1/*') }),
      0,
    ],
    ['an addwallet line', `addwallet Vault&${multisig('')}`, 1],
    ['its own multipath steps', `addwallet Vault&${withChecksum(multisig('/{0,1}/*'))}`, 1],
  ])('%s', (_, data, assumptions) => {
    expect(textOf(data)).toBe(WALLET);
    expect(read(data)).toMatchObject({ format: 'specter', name: 'Vault', assumptions: { length: assumptions } });
  });

  test.each([
    [`wsh(multi(2,${a.key}/0/*,${b.key}))`, `wsh(multi(2,${a.key}/<0;1>/*,${b.key}))`],
    [`wsh(multi(2,${a.key}/7/*,${b.key}))`],
    [`wsh(multi(2,${hexKey('a')},${b.key}))`],
    [`tr(${hexKey('a').slice(2)},pk(${b.key}))`],
    [
      `wsh(and_v(v:pk(${a.key}),sha256(${'11'.repeat(32)})))`,
      `wsh(and_v(v:pk(${a.key}/<0;1>/*),sha256(${'11'.repeat(32)})))`,
    ],
  ])('an xpub gains steps only if every key is an xpub without any (%#)', (descriptor, expected = descriptor) => {
    expect(textOf(json({ label: 'Vault', descriptor }))).toBe(expected);
  });

  test('the checksum is checked before the text is rewritten', () => {
    expect(
      refusalCode(() => read(json({ label: 'x', descriptor: withChecksum(multisig('/0/*')).replace('(2', '(1') }))),
    ).toBe('bad-checksum');
  });
});

describe("Coldcard's multisig file", () => {
  const keyLines = (convert = (xpub) => xpub) =>
    signers.map(({ fingerprint, xpub }) => `${fingerprint.toUpperCase()}: ${convert(xpub)}`).join('\n');
  const file = `# Coldcard Multisig setup file\n#\nName: Vault #2 # ours\nPolicy: 2 of 3\nFormat: P2WSH\n\nDerivation: m/48'/0'/0'/2'\n\n${keyLines()}\n`;
  const asZpub = (xpub) => slip132('02aa7ed3', xpub);

  test('is sorted multisig on branches 0 and 1', () => {
    expect(read(file)).toMatchObject({ format: 'coldcard', name: 'Vault #2', assumptions: [] });
    for (const text of [
      file,
      wrap(file, 60),
      file.replace(keyLines(), keyLines(asZpub)),
      file.replace('2 of 3', '2/3'),
    ])
      expect(textOf(text)).toBe(WALLET);
    for (const format of ['P2SH-P2WSH', 'p2wsh-p2sh'])
      expect(textOf(file.replace('P2WSH', format))).toBe(`sh(${WALLET})`);
  });

  test('a Derivation line holds for the keys below it', () => {
    const text = file.replace(c.fingerprint.toUpperCase(), 'Derivation: m/45p\n$&');
    expect(textOf(text)).toBe(multisig('/<0;1>/*', [a.key, b.key, `[${c.fingerprint}/45h]${c.xpub}`]));
  });

  test("takes the device's defaults, and says so", () => {
    const text = file.replace(/^(Policy|Format).*\n/gm, '');
    expect(textOf(text)).toBe(WALLET.replace('wsh(sortedmulti(2', 'sh(sortedmulti(3'));
    expect(read(text).assumptions).toEqual([expect.stringContaining('P2SH'), expect.stringContaining('all keys')]);
  });

  test.each([
    ['states 3 keys', file.replace(/^.*xpub.*\n/m, '')],
    ['Line 5', file.replace('Format:', 'Formt:')],
    ['a second time', `${file}Format: P2SH`],
    ['address type', file.replace('P2WSH', 'P2TR')],
    ['stand for segwit', file.replace('Format: P2WSH', '').replace(keyLines(), keyLines(asZpub))],
    ['not an extended public key', file.replace(a.xpub, a.xprv)],
  ])('is refused: %s', (cause, text) => expect(refusal(() => read(text)).message).toContain(cause));
});

describe('Caravan', () => {
  const keyOf = ({ fingerprint, xpub }) => ({ name: 'x', bip32Path: "m/48'/0'/0'/2'", xpub, xfp: fingerprint });
  const config = {
    name: 'The \u201cvault\u201d',
    addressType: 'P2WSH',
    network: 'mainnet',
    quorum: { requiredSigners: 2, totalSigners: 3 },
    extendedPublicKeys: signers.map(keyOf),
  };
  const withFirstKey = (change) =>
    json({ ...config, extendedPublicKeys: [{ ...keyOf(a), ...change }, keyOf(b), keyOf(c)] });

  test('is sorted multisig on branches 0 and 1', () => {
    expect(textOf(json(config))).toBe(WALLET);
    expect(read(json(config))).toMatchObject({ format: 'caravan', name: config.name, networkName: 'bitcoin' });
  });

  test('a starting index is pointed out', () => {
    const noted = (startingAddressIndex) => read(json({ ...config, startingAddressIndex })).assumptions;
    expect([noted(0), noted(40)]).toEqual([[], [expect.stringContaining('index 40')]]);
  });

  test('a key of unknown origin is given none', () => {
    const text = withFirstKey({
      bip32Path: 'Unknown (make sure you have written this down previously!)',
      xfp: '00000000',
    });
    expect(textOf(text)).toBe(multisig('/<0;1>/*', [a.xpub, b.key, c.key]));
    expect(read(text).assumptions).toHaveLength(1);
  });

  test('a field cannot smuggle in a key, and a missing key is noticed', () => {
    expect(refusalCode(() => read(withFirstKey({ xpub: `${a.xpub},${hexKey('thief')}` })))).toBe('invalid-wallet-file');
    expect(refusalCode(() => read(json({ ...config, extendedPublicKeys: [keyOf(a), keyOf(b)] })))).toBe(
      'invalid-wallet-file',
    );
  });

  test('names its network', async () => {
    const extendedPublicKeys = ['a', 'b', 'c'].map((label) => keyOf(testAccount(label, { network: regtest })));
    const { descriptor } = await readWalletOnNetwork(json({ ...config, network: 'regtest', extendedPublicKeys }), {});
    expect(descriptor.network.name).toBe('regtest');
  });
});

describe('BSMS', () => {
  const addressOf = (text) => deriveOutput(parseDescriptor(text, bitcoin)).address;
  const record = (template, restrictions, address = addressOf(WALLET)) =>
    `BSMS 1.0\n${template}\n${restrictions}\n${address}\n`;

  test('expands the template by its path restrictions', () => {
    expect(textOf(record(withChecksum(multisig('/**')), '/0/*,/1/*'))).toBe(WALLET);
    expect(textOf(record(wrap(multisig('/**'), 70), '/0/*, /1/*'))).toBe(WALLET);
    expect(textOf(record(multisig('/**'), '/7/*,/2/*', addressOf(multisig('/7/*'))))).toBe(multisig('/<7;2>/*'));
    expect(textOf(record(WALLET, 'No path restrictions'))).toBe(WALLET);
  });

  test.each([
    ['address-mismatch', record(multisig('/**'), '/1/*,/0/*')],
    ['address-mismatch', record(WALLET.replace('(2', '(1'), 'No path restrictions')],
    ['invalid-wallet-file', record(multisig('/**'), '/0h/*')],
    ['invalid-wallet-file', record(multisig('/**'), '/0/*,/1/*', '')],
    ['invalid-wallet-file', record(WALLET, '/0/*').replace('1.0', '2.0')],
    ['invalid-wallet-file', `BSMS 1.0\n00\n${a.key}\nSigner 1\nc2ln`],
  ])('%s %#', (code, text) => expect(refusalCode(() => read(text))).toBe(code));
});

describe('a BIP 388 policy', () => {
  const template = 'wsh(sortedmulti(2,@0/**,@1/**,@2/**))';
  const keys = signers.map(({ key }) => key);

  test.each([
    json({ template, keys }),
    json({ name: 'Vault', descriptor_template: template, keys_info: keys }),
    [template, ...keys].join('\n'),
    [template, ...keys.map((key, at) => `@${at}: ${key}`)].join('\n'),
    wrap([template, ...keys].join('\n'), 30),
  ])('is read in form %#', (data) => expect(textOf(data)).toBe(WALLET));

  test('is held to its rules', () => {
    expect(refusal(() => read(json({ template, keys: keys.slice(1) }))).details.rule).toBe('key-count');
    expect(refusalCode(() => read(`${template}\n@1 ${keys[1]}\n@0 ${keys[0]}\n@2 ${keys[2]}`))).toBe(
      'invalid-wallet-file',
    );
  });
});

describe('extended keys', () => {
  const [ypub, zpub, multiZpub] = ['049d7cb2', '04b24746', '02aa7ed3'].map((version) => slip132(version, a.xpub));

  test('a SLIP 132 key is converted, and its script type is stated', () => {
    expect(textOf(ypub)).toBe(`sh(wpkh(${a.xpub}/<0;1>/*))`);
    expect(textOf(`[d34db33f/84h]${zpub}/0/*`)).toBe(`wpkh([d34db33f/84h]${a.xpub}/0/*)`);
    expect(read(zpub).assumptions[0]).toBe('A zpub (SLIP 132) stands for wpkh.');
  });

  test('inside a descriptor, the descriptor decides', () => {
    const text = withChecksum(WALLET.replace(a.xpub, multiZpub));
    expect(textOf(text)).toBe(WALLET);
    expect(read(text).assumptions[0]).toContain('wsh(multi)');
  });

  test('a plain xpub needs a purpose or a choice', () => {
    expect(refusal(() => read(a.xpub))).toMatchObject({
      code: 'ambiguous-wallet',
      message: expect.stringContaining('which kind of address'),
    });
    expect(textOf(a.xpub, { account: 'tr' })).toBe(`tr(${a.xpub}/<0;1>/*)`);
    expect(textOf(`[d34db33f/44'/0'/0']${a.xpub}`)).toBe(`pkh([d34db33f/44h/0h/0h]${a.xpub}/<0;1>/*)`);
  });

  test("one cosigner's key is not a wallet", () =>
    expect(refusal(() => read(multiZpub)).message).toContain('threshold'));
});
