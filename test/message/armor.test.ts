import { expect, test } from 'vitest';
import { formatSignedMessage, readSignedMessage } from '../../src/message/index.ts';
import { refusalCode } from '../support/errors.ts';

const signed = {
  address: 'bc1q9vza2e8x573nczrlzms0wvx3gsqjx7vavgkx0l',
  message: ' Caf\u00e9 \u201cone\u201d \n\n# two\n- three\n',
  signature: `H${'a+/9'.repeat(21)}xy=`,
};
const text = formatSignedMessage(signed);
const { address, signature } = signed;

test.each(
  Object.entries({
    'as written': text,
    'with a byte-order mark and CRLF': `\ufeff${text.replace(/\n/g, '\r\n')}\r\n`,
    'in UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'with the older markers': text
      .replace('BEGIN BITCOIN SIGNATURE', 'BEGIN SIGNATURE')
      .replace('END BITCOIN SIGNATURE', 'END BITCOIN SIGNED MESSAGE'),
    // Trezor Suite puts in the network's name, cut at a bracket.
    ...Object.fromEntries(
      ['BITCOIN TESTNET', 'BITCOIN REGTEST', 'BITCOIN '].map((name) => [
        `with the markers of "${name}"`,
        `-----BEGIN ${name} SIGNED MESSAGE-----\n${signed.message}\n-----BEGIN SIGNATURE-----\n${address}\n${signature}\n-----END ${name} SIGNED MESSAGE-----`,
      ]),
    ),
    'with headers': text.replace(address, `Version: Bitcoin-qt (1.0)\nAddress: ${address}\n`),
    'with a wrapped signature': text.replace(signature, signature.replace(/.{64}/, '$&\n')),
    'with spaces after the markers': text.replace(/-$/gm, '-  '),
    'quoted in a mail': `Here it is:\n${text.replace(/^/gm, '> ').replace(/^> $/gm, '>')}\nRegards`,
    'indented in a code block': `\`\`\`\n${text.replace(/^/gm, '    ')}\n\`\`\``,
  }),
)('armoured text is read %s, with the message untouched', (_, data) => {
  expect(readSignedMessage(data)).toEqual(signed);
});

test('an empty message is kept, and a missing address may be given', () => {
  expect(readSignedMessage(formatSignedMessage({ ...signed, message: '' })).message).toBe('');
  expect(readSignedMessage(text.replace(`${address}\n`, ''), { address })).toEqual(signed);
});

test.each(
  Object.entries({
    'cut short': text.slice(0, -10),
    doubled: `${text}\n${text}`,
    'of another coin': text.replace('BITCOIN SIGNED', 'BITCOIN CASH SIGNED'),
    'without an address': text.replace(address, ''),
    'without a signature': text.replace(signature, ''),
    'upside down': text.split('\n').reverse().join('\n'),
  }),
)('armoured text that is %s is refused', (_, data) => {
  expect(refusalCode(() => readSignedMessage(data))).toBe('invalid-armor');
});

test.each(['a\r\nb', 'a\x1b[2J', 'a\n-----BEGIN SIGNATURE-----\nb'])('%j cannot be armoured', (message) => {
  expect(refusalCode(() => formatSignedMessage({ ...signed, message }))).toBe('invalid-armor');
});
