// Each protective rule, as the file that holds it, a pattern that finds it, and what stands there without it.
// It is listed under the profile whose seeds reach it most often.
const BY_PROFILE = {
  conflicts: [
    [
      'a head is replaced only at the version that was read',
      'step/task.ts',
      /versionIs\(this\.#head\.version\)/,
      `{ kind: 'below', attribute: 'none', value: 0 }`,
    ],
    [
      'a failed condition counts as won only with the writer token',
      'step/task.ts',
      /\?\.writer === head\.writer/,
      '?.version === head.version',
    ],
  ],

  races: [
    ['no report replaces a newer one', 'coordinator/view.ts', /attribute: 'version'/, `attribute: 'none'`],
    ['no row replaces a newer one', 'step/outbox.ts', /attribute: 'revision'/, `attribute: 'none'`],
    [
      'a head read early is not older than its report',
      'step/task.ts',
      /Number\(early\?\.version \?\? 0\) >=/,
      'Infinity >=',
    ],
  ],

  staleRows: [
    [
      'a row that a firing no longer writes is removed',
      'results/writer.ts',
      /this\.#change\(placed, 'removed'\)/,
      'undefined',
    ],
    ['a removed row is removed again', 'keyed/keyed-step.ts', /if \(removals\.length > 0\)/, 'if (false)'],
  ],

  crashes: [
    ['delivery resumes only in its own outbox', 'sinks/deliver.ts', /earlier\?\.version === stamp\.version/, 'earlier'],
    [
      'an unpublished outbox is published again',
      'step/task.ts',
      /await outboxOf\(task\.head, task\.#blobs\)/,
      'EMPTY_OUTBOX',
    ],
    [
      'blobs are written before the head',
      'step/task.ts',
      /(await this\.#blobs\.flush\(\);)\s*(await this\.#replaceHead\(head\);)/,
      '$2 $1',
    ],
    [
      'the report follows the outbox',
      'step/task.ts',
      /await publish\(/,
      'await writeReport(this.#storage.ports, generation, this.id, reportOf(this.#head)); await publish(',
    ],
    [
      'input at or before the position is dropped',
      'source/shard-worker.ts',
      /isAfter\(sequenceNumber, position\)/,
      'true',
    ],
    ['publishing resumes only in its own outbox', 'step/outbox.ts', /earlier\?\.version === stamp\.version/, 'earlier'],
  ],

  exchange: [
    ['what a partial reply left over is sent again', 'calls.ts', /pending = left;/, 'pending = [];'],
    ['an early piece is parked', 'keyed/keyed-step.ts', /this\.#inbox\.parkTheRest\(now\)/, 'undefined'],
    [
      'a step that ends inside a frame resumes there',
      'keyed/keyed-step.ts',
      /this\.#inbox\.stopAt\(arrival, index\)/,
      'undefined',
    ],
    [
      'a reported watermark waits for the reported frames',
      'keyed/inbox.ts',
      /if \(applied < this\.#sentBy\(sender\)\)/,
      'if (false)',
    ],
    [
      'a task that holds back a later stage is woken',
      'coordinator/wake.ts',
      /awaited\.some\(\(time\) => time > watermark\)/,
      'false',
    ],
    ['a task with a timer due is woken', 'coordinator/wake.ts', /due <= reachable \|\|/, ''],
  ],

  largeState: [
    ['a failed event is rolled back', 'step/guard.ts', /if \(this\.#touch\.happened\)/, 'if (false)'],
    ['clean-up spares what a head names', 'checkpoint/clean-up.ts', / &&\s+!need\.ids\.has\(blobId\)/, ''],
    ['clean-up spares commits under way', 'checkpoint/clean-up.ts', /versionOfBlob\(blobId\) <= need\.version &&/, ''],
    ['clean-up spares what a kept checkpoint shares', 'checkpoint/clean-up.ts', / && !needed\.has\(key\)/, ''],
    ['a merge keeps deletions until the oldest run', 'store/compaction.ts', /!isOldest \|\| /, ''],
    [
      'an event that asked for unloaded state is run again',
      'step/guard.ts',
      /return outcome !== 'missed' &&/,
      `return outcome === 'missed' ||`,
    ],
  ],

  idleness: [
    [
      'a shard with unread records is not idle',
      'source/idleness.ts',
      /if \(reading\.found === 'records'\) return \[\];/,
      '',
    ],
    ['an empty page is not the tip', 'source/read-ahead.ts', / && page\.behind === 0/, ''],
    [
      'a shard that has just committed is not idle',
      'source/idleness.ts',
      /worker\.task\.head\.version !== \(node\.report\?\.version \?\? 0\)/,
      'false',
    ],
  ],

  skew: [
    [
      'events behind the watermark are not combined',
      '../operators/window/combiners.ts',
      /window && watermark < lastInstant\(window\)/,
      'window',
    ],
    [
      'a late update waits for the on-time firing',
      '../operators/window/fixed.ts',
      /last <= met && this\.#host\.watermark < last/,
      'false',
    ],
    [
      'a slice waits for the windows that its shard has passed',
      '../operators/window/sliced.ts',
      /this\.#host\.watermark < until/,
      'false',
    ],
  ],

  sharedKey: [
    [
      "a frame moves time by its sender's watermark, not its events'",
      'exchange/frame.ts',
      / - \(lag\(\) as number\)/,
      '',
    ],
    ['retractions keep their order', '../operators/window/firing.ts', /\? host : cause/, '? cause : cause'],
  ],

  merges: [
    [
      'a child shard waits for its parents',
      'coordinator/lineage.ts',
      /retired\.length < parentShards\.length/,
      'false',
    ],
    [
      'a child shard inherits the lower watermark',
      'coordinator/lineage.ts',
      /Math\.min\(\.\.\.retired/,
      'Math.max(...retired',
    ],
  ],

  reshards: [
    [
      'sequence numbers compare as integers',
      'source/sequence.ts',
      /sequenceNumber\.length === position\.length/,
      'true',
    ],
    [
      'a parent retires only at its end',
      'source/retire.ts',
      /\(await worker\.readAhead\(\)\)\.found !== 'end'/,
      'false',
    ],
    [
      "a child's frames wait for its parents'",
      'keyed/inbox.ts',
      /!sender\.parents\.every\(\(parent\) => finished\.has\(parent\)\)/,
      'false',
    ],
    ['a shard is pruned only once its frames are applied', 'coordinator/prune.ts', /isDrained\(node\) &&/, ''],
  ],

  rewinds: [
    ['a restore sets later files aside', 'restore/rewind-files.ts', /commit\.version <= last/, 'true'],
    ['unpublished rows are in the checkpoint', 'restore/rewind-results.ts', /\[\.\.\.cut\.rows\]/, '[]'],
    ['nothing runs during a restore', 'coordinator/join.ts', /if \(view\?\.control\.restoring\)/, 'if (false)'],
    [
      'rows written after the cut are removed',
      'restore/rewind-results.ts',
      /replacesAll \|\| isAfterCut\(item, manifest, cut\)/,
      'replacesAll',
    ],
    [
      'a restored shard reads what the mapping has passed',
      'restore/rebuild.ts',
      /\{ \.\.\.progress\.shard, catchUpTo \}/,
      'progress.shard',
    ],
    ['so does a shard that had no head at the cut', 'restore/restore.ts', /\{ \.\.\.stage, catchUpTo \}/, 'stage'],
    ['a restore waits for running invocations', 'restore/restore.ts', /quietAt = quietAfter\(storage\)/, 'quietAt = 0'],
  ],

  slowCuts: [['heads are copied from the last stage back', 'checkpoint/cut.ts', /\.toReversed\(\)/, '']],

  halfFrames: [
    [
      'a partly applied frame is restored from where it stopped',
      'checkpoint/in-flight.ts',
      /step === 0 \? offset : 0/,
      '0',
    ],
  ],

  framesInFlight: [
    [
      "other keys do not shorten a restored event's wait",
      'restore/frames.ts',
      /const { keyText } = .*/,
      'const keyText = receiver;',
    ],
    [
      'frames in flight are in the checkpoint',
      'restore/rebuild.ts',
      /tasks\[index\]\?\.addFrame\(frame\)/,
      'undefined',
    ],
    [
      'frames of an earlier generation are dropped',
      'keyed/consume.ts',
      /piece\.generation !== view\.control\.generation/,
      'false',
    ],
    [
      'restored tasks start at the lowest watermark',
      'restore/rebuild.ts',
      /watermark = Math\.min\(/,
      'watermark = Math.max(',
    ],
    [
      'restored frames come before time moves',
      'keyed/inbox.ts',
      /if \(restored\.applied < restored\.parkedUpTo\)/,
      'if (false)',
    ],
    ['an event waits for the siblings of its sender', 'keyed/keyed-step.ts', / \|\| this\.#hasSiblingSenders/, ''],
    [
      'a restored event waits for its watermark',
      'keyed/keyed-step.ts',
      /if \(sender === RESTORED \|\|/,
      'if (sender === RESTORED) return START_OF_TIME; if (',
    ],
    [
      'after a restore, no event is held past the watermark that it met',
      'keyed/keyed-step.ts',
      /return Math\.min\(progress,/,
      'return Math.min(Infinity,',
    ],
  ],

  sessionEdges: [
    [
      'events that may meet a closed session are not combined',
      '../operators/window/combiners.ts',
      /watermark < timestamp - 1/,
      'true',
    ],
  ],

  bags: [
    [
      'a restored task numbers its chunks after those it was dealt',
      'restore/rebuild.ts',
      /highest\('chunkCount'\) > 0/,
      'false',
    ],
  ],

  mergeAndRestore: [
    ["restored events do not wait beyond a merge's child", 'restore/frames.ts', /readsShards && /, 'false && '],
  ],
};

export const MUTANTS = Object.entries(BY_PROFILE).flatMap(([profile, rules]) =>
  rules.map(([rule, file, pattern, replacement]) => ({ rule, file, pattern, replacement, profile })),
);
