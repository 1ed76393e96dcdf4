import { expect, test } from 'vitest';
import { EventError } from '../../lib/errors.js';
import { Elements } from '../../lib/runtime/exchange/elements.js';
import { Frame } from '../../lib/runtime/exchange/frame.js';
import { ownerOf } from '../../lib/runtime/exchange/piece.js';
import { Random } from '../../lib/testing/random.js';
import { decodeValue, encodeValue } from '../../lib/values/codec.js';
import { encodeKey } from '../../lib/values/key.js';

const STAMP = { watermark: 5, stateVersion: 2 };
const NUMBERS = [0, -0, 7, -10, 999_999_999, 1e9, 1e9 + 1, -1_700_000_000_012, 2 ** 53 - 1, 2 ** 53, 0.1, 1e21, NaN];
const TEXTS = ['', 'plain', 'a"b', 'a\\b', 'a\nb', '\x7f', 'é😀', '\ud800', '{"$":', 'x'.repeat(3000)];
const OTHERS = [null, undefined, true, false, 5n, new Date(3), new Map([[1, [2]]]), Buffer.of(1), Object.create(null)];
const NAMES = ['a', '1', '$', '__proto__', 'é"\n'];

function anyValue(random, depth = 0) {
  const parts = () => Array.from({ length: random.below(4) }, () => anyValue(random, depth + 1));
  if (depth > 2 || random.chance(0.5)) return random.pick(random.pick([NUMBERS, TEXTS, OTHERS]));
  return random.chance(0.5) ? parts() : Object.fromEntries(parts().map((part) => [random.pick(NAMES), part]));
}

function anyContext(random) {
  const key = random.pick([1, -2, 'a', 'é\n"', ['a', 1], true]);
  return {
    timestamp: random.pick([undefined, -5, 1.7e12 + random.below(9)]),
    watermark: random.pick([-1e15, 1e15, random.below(9)]),
    origin: random.pick([undefined, { source: 's', shard: 'h', sequenceNumber: '1' }]),
    recordOffset: random.pick([undefined, random.below(9)]),
    key,
    keyText: encodeKey(key),
    isRetraction: random.pick([undefined, true]),
  };
}

const nested = (depth) => (depth === 0 ? 1 : depth % 2 ? [nested(depth - 1)] : { a: nested(depth - 1) });

test.each([1, 2, 3])('frames for %i tasks give back each event, encoded as state would encode it', (parallelism) => {
  const random = new Random(parallelism);
  const elements = new Elements();
  const sent = [];
  for (let round = 0; round < 500; round++) {
    const event = { value: anyValue(random), context: anyContext(random), progress: random.below(3) };
    elements.addEvent(event.value, event.context, event.progress);
    sent.push(event);
    if (random.chance(0.1)) expect(() => elements.addEvent(['a', () => {}], event.context, 0)).toThrow(EventError);
    if (random.chance(0.1)) elements.truncate(--sent.length);
  }
  const frames = elements.frames(parallelism, STAMP);
  for (let task = 0; task < parallelism; task++) {
    const share = sent.filter(({ context }) => ownerOf(context.keyText, parallelism) === task);
    expect(frames.has(task)).toBe(share.length > 0);
    if (share.length === 0) continue;
    const frame = new Frame(frames.get(task));
    expect(frame.contexts).toEqual(share.map(({ context }) => context));
    expect(frame.progress).toEqual(share.map(({ progress }) => progress));
    const texts = share.map(({ value }) => encodeValue(value));
    expect(share.map((_, index) => frame.textOf(index))).toEqual(texts);
    expect(share.map((_, index) => frame.take(index))).toEqual(texts.map(decodeValue));
  }
});

test('partials come first, and no value is given out twice', () => {
  const elements = new Elements();
  elements.addEvent({ n: 1 }, { watermark: 0, key: 1, keyText: '1' }, 0);
  elements.addPartial([2], '1', 1000);
  const frame = new Frame(elements.frames(1, STAMP).get(0));
  expect([frame.partials, frame.take(0), frame.peek(1)]).toEqual([1, [2], { n: 1 }]);
  frame.take(1).n++;
  expect([frame.peek(1), frame.take(1), frame.take(1)]).toEqual([{ n: 1 }, { n: 1 }, { n: 1 }]);
});

test('a value may nest as deeply in a frame as in state', () => {
  const add = (value) => new Elements().addPartial(value, '1', 0);
  for (const write of [add, encodeValue]) {
    write(nested(100));
    expect(() => write(nested(101))).toThrow(EventError);
  }
});
