import { expect, test } from 'vitest';
import { jsonText } from '../../../src/cli/shared/json-text.ts';
import { render } from '../../../src/cli/shared/text.ts';

test('the items of a list are named in the singular', () => {
  const text = render(jsonText({ leafHashes: ['a'], signatures: ['b'], witness: ['c'] }), false);
  expect(text.match(/^\D+0/gm)).toEqual(['leaf hash 0', 'signature 0', 'witness 0']);
});
