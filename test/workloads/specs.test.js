import { expect, test } from 'vitest';
import { workloadOf } from '../../dist/internal.js';

test.each([
  ['t1l', 'UTS T1L', { tree: 'T1L' }],
  ['MADNESS', 'MADNESS', { order: 6 }],
  ['nqueens:13', 'N-Queens n=13', { n: 13 }],
  ['bpc:consumer-time=1000us', 'BPC', { consumerMs: 1 }],
  ['BPC:Depth=4,CONSUMER-TIME=5MS', 'BPC depth=4 consumer-time=5ms', { depth: 4, consumerMs: 5 }],
  ['bpc:consumer-time=5\u00b5s', 'BPC consumer-time=5us', { consumerMs: 0.005 }],
  ['bpc:consumer-time=5\u03bcs', 'BPC consumer-time=5us', { consumerMs: 0.005 }],
  ['bpc:consumer-time=5\u039cS', 'BPC consumer-time=5us', { consumerMs: 0.005 }],
  ['bpc:4, producer-time=.5s', 'BPC depth=4 producer-time=.5s', { depth: 4, producerMs: 500 }],
])('%s is labelled %s', (spec, label, parameters) => {
  expect(workloadOf(spec)).toMatchObject({ label, parameters });
});

test.each([
  ['constructor', /no workload "constructor"; choose bpc, .*madness, nqueens/],
  ['bpc:deep=3', /no option "deep"; it has depth/],
  ['nqueens:8,n=9', /gives "n" twice/],
  ['nqueens:n=8,N=9', /gives "n" twice/],
  ['nqueens:', /n must be an integer from 1 to 25, not ""/],
])('%s is refused', (spec, message) => {
  expect(() => workloadOf(spec)).toThrow(
    expect.objectContaining({ code: 'BAD_OPTION', message: expect.stringMatching(message) }),
  );
});

test('a time too long to hold is refused', () => {
  expect(() => workloadOf(`bpc:consumer-time=${'9'.repeat(400)}s`)).toThrow(/must be a time/);
});
