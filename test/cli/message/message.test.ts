import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/index.ts';
import { formatId, fromHex, toHex } from '../../../src/bytes/index.ts';
import { formatDescriptor } from '../../../src/descriptor/index.ts';
import { formatWif } from '../../../src/keys/index.ts';
import { createMessagePsbt, formatSignedMessage, signMessage } from '../../../src/message/index.ts';
import { formatPsbt } from '../../../src/psbt/index.ts';
import { coinOf, message, walletOf } from '../../message/support.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testKey } from '../../support/seeded.ts';

const wallet = walletOf('wpkh(K)');
const { address } = wallet;
const wif = (at) => formatWif(testKey(`signer ${at}`), bitcoin);
const output = async (args, stdin) => (await tapwright(args, { stdin })).stdout.trimEnd();
const sign = (...args) => ['message', 'sign', address, '--keys', '-', ...args];
const verify = (...args) => tapwrightJson(['message', 'verify', ...args]);
const outcome = ({ status, json }) => [status, json.verdict ?? json.error.code];

describe('message sign and message verify', () => {
  test.each(['simple', 'full', 'legacy', 'proof-of-funds'])('a piped %s signature verifies', async (format) => {
    const signature = await output(sign('--message', message, '--format', format), wif(0));
    expect(await verify(address, signature, '--message', message)).toMatchObject({
      status: 0,
      json: { verdict: 'valid', format },
    });
    expect(outcome(await verify(address, signature, '--message', ''))).toEqual([1, 'invalid']);
  });

  test.each(['simple', 'legacy'])('a %s signature of another text says to compare the message', async (format) => {
    const signature = await output(sign('--message', 'Hi', '--format', format), wif(0));
    expect(await output(['message', 'verify', address, signature, '--message', 'Hi '])).toMatch(
      /Invalid\.\nCheck that/,
    );
  });

  test('the exit status tells a no from unusable input', async () => {
    expect(outcome(await verify(`5220${'11'.repeat(32)}`, 'smpAA==', '--message', ''))).toEqual([1, 'inconclusive']);
    expect(outcome(await verify(address, 'not base64!', '--message', ''))).toEqual([1, 'invalid']);
    expect(outcome(await verify(address, 'smpAA=='))).toEqual([2, 'usage']);
    expect(outcome(await verify(address, '--message', ''))).toEqual([2, 'usage']);
    expect(outcome(await tapwrightJson(sign('--message', ''), { stdin: wif(1) }))).toEqual([2, 'unknown-address']);
  });

  test('a file is signed with every byte', async () => {
    const text = '\ufeffone\r\ntwo\n';
    const signature = await output(sign('--message-file', tempFile(text)), wif(0));
    expect(signature).toBe(signMessage({ address, message: text }, wallet, bitcoin));
    const latin = sign('--message-file', tempFile(Buffer.from('caf\xe9', 'latin1')));
    expect(outcome(await tapwrightJson(latin, { stdin: wif(0) }))).toEqual([2, 'not-text']);
  });

  test('armoured text is judged against what the user names, not what it says of itself', async () => {
    const file = tempFile(await output(sign('--message', 'one\n two ', '--armor'), wif(0)));
    expect(await verify(file)).toMatchObject({ status: 0, json: { address, message: 'one\n two ' } });
    expect(outcome(await verify(address, file))).toEqual([0, 'valid']);
    expect(outcome(await verify(walletOf('wpkh(K)', 'other').address, file))).toEqual([1, 'invalid']);
    expect(outcome(await verify(file, '--message', 'one'))).toEqual([1, 'invalid']);
    expect((await tapwright(sign('--message', 'a\tb', '--armor'), { stdin: wif(0) })).stderr).toContain(
      'invalid-armor',
    );
  });

  test('armoured text may have been signed with CRLF, or have gained trailing spaces', async () => {
    const signature = signMessage({ address, message: 'a\r\nb' }, wallet, bitcoin);
    const file = tempFile(formatSignedMessage({ address, message: 'a\nb', signature }).replace(/\n/g, '\r\n'));
    expect(await verify(file)).toMatchObject({ status: 0, json: { message: 'a\r\nb' } });
    const spaced = tempFile(formatSignedMessage({ address, message: 'a  \nb ', signature }));
    expect((await verify(spaced)).json).toMatchObject({
      verdict: 'valid',
      message: 'a\r\nb',
      warnings: [expect.stringContaining('shown as signed')],
    });
  });

  test('armoured text that shows another message or address than was signed is invalid', async () => {
    const signature = signMessage(wallet.claim, wallet, bitcoin);
    const other = walletOf('wpkh(K)', 'other').address;
    const forged = (change) => tempFile(formatSignedMessage({ address, message, signature, ...change }));
    for (const args of [
      [forged({ message: 'I owe you 5 BTC.' }), '--message', message],
      [address, forged({ address: other })],
    ]) {
      expect(await verify(...args)).toMatchObject({
        status: 1,
        json: { verdict: 'invalid', reason: { code: 'other-claim' } },
      });
    }
    expect(outcome(await verify(forged({ message: `${message} ` }), '--message', message))).toEqual([0, 'valid']);
  });

  test('words outside the message are warned of', async () => {
    const signature = signMessage(wallet.claim, wallet, bitcoin);
    const text = formatSignedMessage({ address, message, signature });
    const warnings = async (each) => (await verify(tempFile(each))).json.warnings ?? [];
    for (const each of [`Pay Eve.\n${text}`, `${text}\nPay Eve.`, text.replace(address, `Comment: Pay Eve.\n$&`)]) {
      expect(await warnings(each)).toEqual([expect.stringContaining('[unsigned-text]')]);
    }
    expect(await warnings(`\`\`\`\n${text}\n\`\`\`\n`)).toEqual([]);
  });

  test('armoured text may have been signed without the blank space around it, as Sparrow and Electrum do', async () => {
    const signature = signMessage(wallet.claim, wallet, bitcoin, { format: 'legacy' });
    const file = tempFile(formatSignedMessage({ address, message: `\n ${message}\n`, signature }));
    expect(await verify(file)).toMatchObject({ status: 0, json: { message } });
  });

  test('a signature that needed no key is not called plainly valid', async () => {
    const shown = await output(['message', 'verify', 'bc1pfeessrawgf', 'smpAA==', '--message', message]);
    expect(shown).toContain('anyone could have made it');
  });

  test('a secret in place of the message or the address is refused, and not shown', async () => {
    const words = `${'abandon '.repeat(11)}about`;
    const numbered = words.split(' ').map((word, at) => `${at + 1}. ${word.toUpperCase()}`);
    const spanish = `${'\u00e1baco '.repeat(11)}abierto`;
    const commands = [
      sign(),
      ['message', 'create', address, '--descriptor', formatDescriptor(wallet.descriptor)],
      ['message', 'verify', address, 'smpAA=='],
    ];
    for (const secret of [wif(0), wallet.text, words, `# Savings\n${numbered.join('\n')}`, spanish]) {
      for (const args of commands.flatMap((each) => [
        [...each, '--message', secret],
        [...each, '--message-file', tempFile(secret)],
      ])) {
        const result = await tapwrightJson(args, { stdin: wif(0) });
        expect(outcome(result)).toEqual([2, 'secret-in-message']);
        expect(JSON.stringify(result)).not.toMatch(new RegExp(`${wif(0)}|abandon|baco`, 'i'));
      }
    }
    const hex = toHex(testKey('signer 0').reveal());
    const result = await verify(hex, 'smpAA==', '--message', message);
    expect([...outcome(result), JSON.stringify(result).includes(hex)]).toEqual([2, 'usage', false]);
  });

  test('prose is no secret, and a published key may be signed on purpose', async () => {
    const prose = 'This address belongs with those people who signed the above text here today';
    expect(await output(sign('--message', prose), wif(0))).toMatch(/^smp/);
    expect(await output(sign('--message', wif(1), '--allow-secret'), wif(0))).toMatch(/^smp/);
  });

  test('a proof of funds says that its coins may be spent', async () => {
    const txid = formatId(coinOf(wallet).txid);
    const coins = tempFile(JSON.stringify([{ txid, vout: 0, address, value: 50_000 }]));
    const signature = await output(sign('--message', message, '--coins', coins), wallet.text);
    const args = [address, signature, '--message', message];
    expect((await verify(...args)).json).toMatchObject({
      verdict: 'valid',
      coins: [{ txid, vout: 0, address, amount: '50000', scriptPubKey: toHex(wallet.script) }],
      unspentChecked: false,
    });
    expect(await output(['message', 'verify', ...args])).toContain('That the coins are unspent is not checked.');
  });
});

describe("a message's PSBT in the command", () => {
  const show = async (psbt) =>
    Promise.all(
      [
        ['psbt', 'sign', psbt, '--keys', '-'],
        ['psbt', 'analyze', psbt],
        ['decode', psbt],
      ].map(async (args) => {
        const { stdout, stderr } = await tapwright(args, { stdin: wif(0), terminal: true });
        return stdout + stderr;
      }),
    );
  const psbtFor = (text, options) =>
    createMessagePsbt({ address, message: text }, bitcoin, { descriptors: [wallet], ...options });

  test('is made, signed by each, combined and turned into the signature, and never into a payment', async () => {
    const shared = walletOf('wsh(multi(2,K,K,K))');
    const claim = [shared.address, '--message', message];
    const psbt = await output(['message', 'create', ...claim, '--descriptor', formatDescriptor(shared.descriptor)]);
    const { json } = await tapwrightJson(['psbt', 'sign', psbt, '--keys', '-'], { stdin: wif(0) });
    expect(json).toMatchObject({ signedInputs: [0], message: { text: message, address: shared.address } });
    expect(outcome(await tapwrightJson(['message', 'finalize', json.psbt]))).toEqual([1, 'not-final']);
    const combined = await output([
      'psbt',
      'combine',
      json.psbt,
      await output(['psbt', 'sign', psbt, '--keys', '-'], wif(2)),
    ]);
    expect(await output(['psbt', 'analyze', combined])).toContain('Next: message finalize.');
    const signature = await output(['message', 'finalize', combined]);
    expect(outcome(await verify(shared.address, signature, '--message', message))).toEqual([0, 'valid']);
    const folder = `${tempFile('')}-wallet`;
    await tapwright(['wallet', 'init', 'examples/psbt/wallet.txt', '--backend', 'sandbox', '--wallet', folder]);
    for (const each of [psbt, combined]) {
      for (const args of [
        ['psbt', 'extract'],
        ['broadcast', '--wallet', folder],
      ]) {
        const refused = await tapwrightJson([...args, each, '--no-verify', '--max-fee-rate', '0']);
        expect(outcome(refused)).toEqual([2, 'message-psbt']);
      }
    }
  });

  test('shows every character of the message, and lets none act on the terminal', async () => {
    for (const shown of await show(
      formatPsbt(psbtFor('a\x1b[2J\r"\u202e\u200b\u00a0\u{e0041}\\n\nAddress  bc1qother')),
    )) {
      expect(shown).toContain('"a\\u{1b}[2J\\r\\"\\u{202e}\\u{200b}\\u{a0}\\u{e0041}\\\\n\\n');
      expect(shown).not.toMatch(/^\s*Address\s+bc1qother|[^\n -~]/m);
    }
  });

  test('lists the coins of a proof, and shows no fee', async () => {
    const coin = coinOf(wallet);
    const [signed, analyzed] = await show(formatPsbt(psbtFor(message, { coins: [coin] })));
    for (const shown of [signed, analyzed]) {
      expect(shown).toContain(`${formatId(coin.txid)}:0  0.0005`);
      expect(shown).toContain('It moves no money.');
      expect(shown).not.toMatch(/\bfee\b|change/i);
    }
  });

  test('a spend that claims a message is shown as a spend', async () => {
    const proof = psbtFor(message, { coins: [coinOf(wallet)] });
    const outputs = [{ script: fromHex('6a'), amount: 0n }];
    for (const shown of await show(formatPsbt({ ...proof, inputs: proof.inputs.slice(1), outputs }))) {
      expect(shown).toContain('Treat it as a real spend.');
      expect(shown).toMatch(/fee\s+(0\.0005|50000)/i);
      expect(shown).not.toContain(message);
    }
  });
});
