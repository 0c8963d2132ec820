#pragma once

namespace ctrecon {

/// Discards what the process prints while any of these lives, in whichever thread: the libraries
/// inside ITK have no switch for that.
class MutedOutput {
 public:
  MutedOutput();
  MutedOutput(const MutedOutput&) = delete;
  MutedOutput& operator=(const MutedOutput&) = delete;
  ~MutedOutput();
};

}  // namespace ctrecon
