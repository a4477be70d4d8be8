// Splits a kernel's statements into basic blocks, and orders those blocks so that divergent lanes
// reconverge when the simulator always runs a warp's earliest pending block first.

#include <algorithm>
#include <set>

#include "fault.h"
#include "ptx/draft.h"

namespace sim {
namespace {

using End = BasicBlock::End;

std::optional<End> endOf(const Statement& statement) {
  const std::string_view opcode = statement.opcode;
  if (opcode == "bra" || opcode == "bra.uni") return End::Jump;
  if (opcode == "ret" || opcode == "exit") return End::Exit;
  // Only a barrier for the whole thread block is supported. The forms with a thread count or a
  // reduction are left to the instruction decoder, which rejects them as unsupported.
  const bool isBarrier =
      opcode == "bar.sync" || opcode == "barrier.sync" || opcode == "barrier.sync.aligned";
  if (isBarrier && statement.arguments.size() == 1) return End::Barrier;
  return std::nullopt;
}

bool isCollective(const Statement& statement) {
  return statement.opcode.find(".sync") != std::string_view::npos && !endOf(statement);
}

std::set<size_t> findStarts(const Entry& entry) {
  std::set<size_t> starts = {0, entry.statements.size()};
  for (const auto& [name, at] : entry.labels) starts.insert(at);
  for (size_t at = 0; at < entry.statements.size(); ++at) {
    const Statement& statement = entry.statements[at];
    const std::optional<End> end = endOf(statement);
    if (end || statement.guard) starts.insert(at + 1);
    if (isCollective(statement) || (statement.guard && end != End::Jump)) starts.insert(at);
  }
  return starts;
}

size_t targetOf(const Entry& entry, const Statement& branch) {
  const auto label = branch.arguments.size() == 1
                         ? entry.labels.find(branch.arguments[0].values[0].name)
                         : entry.labels.end();
  if (label == entry.labels.end()) rejectPtx(join("PTX line ", branch.line, ": no such label"));
  return label->second;
}

std::vector<DraftBlock> split(const Entry& entry) {
  std::map<size_t, uint32_t> blockAt;
  for (const size_t start : findStarts(entry)) blockAt.emplace(start, blockAt.size());
  std::vector<DraftBlock> blocks(blockAt.size());
  blocks.back().end = End::Exit;

  for (auto start = blockAt.begin(); std::next(start) != blockAt.end(); ++start) {
    const auto [stop, following] = *std::next(start);
    const Statement& last = entry.statements[stop - 1];
    const std::optional<End> end = endOf(last);
    DraftBlock block;
    block.firstStatement = start->first;
    block.endStatement = end ? stop - 1 : stop;
    block.instructions = stop - start->first;
    block.isCollective = isCollective(entry.statements[start->first]);
    block.end = end.value_or(End::Jump);
    block.endLine = last.line;
    block.next = end == End::Jump ? blockAt[targetOf(entry, last)] : following;

    if (last.guard) {
      // A predicated `bra` becomes a conditional branch. Any other predicated instruction moves to
      // a basic block of its own, which a conditional branch enters or skips.
      uint32_t taken = block.next;
      if (end != End::Jump) {
        taken = blocks.size();
        block.instructions = 0;
        blocks.push_back(block);
        block = {};
        block.instructions = 1;
        block.endLine = last.line;
      }
      block.end = End::Branch;
      block.guard = last.guard;
      block.taken = last.guard->isNegated ? following : taken;
      block.next = last.guard->isNegated ? taken : following;
    }
    blocks[start->second] = block;
  }
  return blocks;
}

// Finds Bourdoncle's weak topological order, in which each loop's blocks are contiguous and every
// other edge goes forward. It runs Tarjan's search for strongly connected components, and repeats
// that inside each loop with the loop's head removed. Blocks are collected in reverse order.
class Ordering {
 public:
  explicit Ordering(const std::vector<DraftBlock>& blocks)
      : blocks_(blocks), visitedAt_(blocks.size()) {}

  std::vector<uint32_t> find() {
    visit(0);
    return {reversed_.rbegin(), reversed_.rend()};
  }

 private:
  static constexpr uint32_t kPlaced = ~0u;

  uint32_t visit(uint32_t block) {
    stack_.push_back(block);
    const uint32_t time = visitedAt_[block] = ++clock_;
    uint32_t earliest = time;
    for (const uint32_t next : blocks_[block].successors()) {
      earliest = std::min(earliest, visitedAt_[next] ? visitedAt_[next] : visit(next));
    }
    if (earliest < time) return earliest;

    visitedAt_[block] = kPlaced;
    for (; stack_.back() != block; stack_.pop_back()) visitedAt_[stack_.back()] = 0;
    stack_.pop_back();
    for (const uint32_t next : blocks_[block].successors()) {
      if (!visitedAt_[next]) visit(next);
    }
    reversed_.push_back(block);
    return kPlaced;
  }

  const std::vector<DraftBlock>& blocks_;
  std::vector<uint32_t> visitedAt_;
  std::vector<uint32_t> stack_;
  std::vector<uint32_t> reversed_;
  uint32_t clock_ = 0;
};

}  // namespace

std::vector<DraftBlock> findBlocks(const Entry& entry) {
  const std::vector<DraftBlock> blocks = split(entry);
  std::vector<uint32_t> position(blocks.size());
  std::vector<DraftBlock> ordered;
  for (const uint32_t block : Ordering(blocks).find()) {
    position[block] = ordered.size();
    ordered.push_back(blocks[block]);
  }
  for (DraftBlock& block : ordered) {
    block.next = position[block.next];
    block.taken = position[block.taken];
  }
  return ordered;
}

}  // namespace sim
