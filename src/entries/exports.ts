// The public API, which is the same in a browser and under Node.

export type { Answer, AnswerOptions } from "../api/answers.ts";
export { type Configuration, configure } from "../api/configure.ts";
export type { ExportKind } from "../api/exports.ts";
export type { RecordingSource } from "../api/job.ts";
export type { LearnOptions, ProfileStatus, TeachOptions } from "../api/learning-service.ts";
export type { LiveOptions, LiveUpdate } from "../api/live.ts";
export type { FileSource } from "../api/load-model.ts";
export { loadModel, type Model } from "../api/load-model.ts";
export {
  type ImportOptions,
  importModel,
  type NetworkSource,
  type TrainOptions,
  trainModel,
} from "../api/make-model.ts";
export type { TrainingOutcome, TrainingSettings } from "../api/model-service.ts";
export type { ModelSummary } from "../api/model-summary.ts";
export type { DiaryOptions } from "../api/night-service.ts";
export type { ShippedModel, StorageOptions } from "../api/platform.ts";
export type { ProfileTask } from "../api/profile.ts";
export {
  deleteEverything,
  deleteProfile,
  listProfiles,
  openProfile,
  type Profile,
  type ProfileOptions,
  restoreProfile,
} from "../api/profile.ts";
export type { AddOptions, FirstLook, StoredResult } from "../api/recording-service.ts";
export type { ReadLabelsOptions, RecordingRef, RecordingSources, Recordings, StoreOptions } from "../api/recordings.ts";
export type { Stream } from "../api/stream.ts";
export type { StreamOptions } from "../api/stream-service.ts";
export type { TeachingStatus } from "../api/teaching-status.ts";
export type { BackendInfo, BackendName } from "../compute/backend.ts";
export type { BackendChoice } from "../compute/open.ts";
export { chooseCyton, chooseMuse, connectWebSocket } from "../devices/connect.ts";
export type { Headset, HeadsetListener } from "../devices/headset.ts";
export type { Choice, Hints, HypnogramHints } from "../errors.ts";
export { type Question, SpindleError } from "../errors.ts";
export type { LabelledTrials, TrialColumn } from "../evaluate/cohorts/trials.ts";
export type { Samples } from "../formats/samples.ts";
export type { ProfileMethod } from "../learn/method.ts";
export type { Preprocessing } from "../learn/models/design.ts";
export type { NetworkDescription } from "../learn/models/import.ts";
export type { PresetName } from "../learn/models/presets.ts";
export type { EmbeddedWindow, RecordingEmbeddings } from "../learn/profile/embeddings.ts";
export type { LearnerStatus } from "../learn/profile/learner.ts";
export type { CodecPreview } from "../learn/profile/preview.ts";
export type { AverageResponse } from "../learn/profile/responses.ts";
export type { Adaptation } from "../learn/profile/results.ts";
export type { BufferStatus, PartitionStatus } from "../learn/profile/status.ts";
export type { TrialOptions } from "../learn/profile/task-design.ts";
export type { Trace } from "../learn/profile/trace.ts";
export type { Scores } from "../learn/training/metrics.ts";
export type { Label } from "../learn/windows/labels.ts";
export type { NetworkName } from "../nn/networks.ts";
export type { AxisHints } from "../onnx/find-axes.ts";
export type { JobOptions, Progress } from "../progress.ts";
export type { BufferSize, Partition } from "../replay/exemplar.ts";
export type { Budget } from "../replay/selection.ts";
export type { AlignmentKind } from "../signal/alignment.ts";
export type { BandPower, Bands } from "../signal/band-power.ts";
export type { ChannelReading, Metering } from "../signal/meter.ts";
export type { Quality } from "../signal/quality.ts";
export type { Annotation, LabelSpan, Span } from "../signal/spans.ts";
export type { Spectrogram } from "../signal/spectrogram.ts";
export { simulateNight } from "../simulate/night.ts";
export type { MentalState } from "../simulate/waking.ts";
export { simulate as simulateTask } from "../simulate/waking.ts";
export type { ChannelFaults } from "../sleep/contact.ts";
export type { ByStage, Density } from "../sleep/density.ts";
export type { DiaryNight, SleepDiary } from "../sleep/diary/diary.ts";
export type { NightMeasure, NightMeasures, UsualRanges } from "../sleep/diary/measures.ts";
export type { TagComparison } from "../sleep/diary/tags.ts";
export type { Epoch, EpochLabel } from "../sleep/epochs.ts";
export type { StageDensity } from "../sleep/events/event.ts";
export type { SleepEvent, SleepEvents } from "../sleep/events/index.ts";
export type { NightFlag } from "../sleep/flags.ts";
export type { Wiring } from "../sleep/headset.ts";
export type { NightSource } from "../sleep/night.ts";
export { type Night, type NightDetails, nightOf } from "../sleep/night.ts";
export type { RenderedNight } from "../sleep/page/render.ts";
export { renderNight } from "../sleep/page/render.ts";
export type { SignalQuality } from "../sleep/quality.ts";
export type { ScoringComparison } from "../sleep/scoring.ts";
export type { SleepStatistics } from "../sleep/statistics.ts";
export type { RecordingEdit } from "../store/edits.ts";
export type { Lights, StoredRecording } from "../store/recordings.ts";
export type { Prediction, RecordingResult } from "../store/results.ts";
export type { Agreement, Tally, Verdict } from "../store/state.ts";
