#include "weir/formula/stretches.h"

namespace weir {
namespace {

using Kind = Stretch::Kind;

/// Enclosures for one stretch. Finding a jump takes about 150.
constexpr int budget = 4000;

class Walk
{
public:
  Walk(const StretchSearch& search, const Cuboid& cuboid,
       const std::function<bool(const Stretch&)>& visit)
      : search_(search), cuboid_(cuboid), along_(on::variable_number(search.variable)),
        visit_(visit)
  {
  }

  void operator()()
  {
    descend(cuboid_[search_.variable]);
    flush();
  }

private:
  Enclosure enclose(const Range& range, const double caution = 1) const
  {
    Cuboid part = cuboid_;
    part[search_.variable] = range;
    return search_.encloser(part, caution);
  }

  double sliver(const double at) const
  {
    return std::max(search_.resolution, 8 * epsilon * std::abs(at));
  }

  /// The caution leaves room for this variable in what the others make nearly steep.
  bool is_moving(const Range& range) const
  {
    const auto shows = [&](const double at) { return enclose({at, at}, 2).rough() != 0; };
    return search_.finds_moving && shows(range.lower) && shows(range.middle()) &&
           shows(range.upper);
  }

  void descend(const Range& range)
  {
    if (has_stopped_)
      return;
    const Enclosure enclosure = enclose(range);
    // Slivers grow with the rough stretch behind them, which bounds the work on it.
    const double width = std::max(sliver(range.magnitude()),
                                  pending_.kind == Kind::rough ? pending_.range.width() / 4 : 0);
    if ((enclosure.rough() & along_) == 0) {
      add({range, Kind::smooth, enclosure.values.width() == 0});
    } else if (is_moving(range)) {
      add({range, Kind::moving});
    } else if (range.width() <= 1.5 * width) {
      add({range, Kind::rough});
    } else if (++spent_ > budget) {
      give_up(range.lower);
    } else if (const Range cut{enclosure.cut - width / 2, enclosure.cut + width / 2};
               enclosure.cut_variable == search_.variable && range.lower < cut.lower &&
               cut.upper < range.upper) {
      descend({range.lower, cut.lower});
      add({cut, Kind::rough});
      descend({cut.upper, range.upper});
    } else {
      descend({range.lower, range.middle()});
      descend({range.middle(), range.upper});
    }
  }

  /// The rest is rough. So is a stretch that took the whole budget and got next to nowhere.
  void give_up(const double at)
  {
    const Range& all = cuboid_[search_.variable];
    if (!pending_.range.empty() && pending_.range.width() < 1e-3 * all.width())
      pending_.kind = Kind::rough;
    add({{at, all.upper}, Kind::rough});
    flush();
    has_stopped_ = true;
  }

  /// Enclosures overestimate more on a longer range, so a kink is looked for at the joint alone.
  void add(const Stretch& next)
  {
    if (next.kind == pending_.kind && !pending_.range.empty()) {
      const double joint = next.range.lower;
      const Range both{pending_.range.lower, next.range.upper};
      const Range around{joint - sliver(joint) / 2, joint + sliver(joint) / 2};
      const bool is_smooth = next.kind == Kind::smooth;
      if (is_smooth && (enclose(around).kinks & along_) != 0) {
        add({{joint, joint}, Kind::rough});
      } else if (!is_smooth || (enclose(both).steep & along_) == 0) {
        pending_ = {both, next.kind, pending_.is_constant && next.is_constant};
        return;
      }
    }
    flush();
    pending_ = next;
  }

  void flush()
  {
    if (has_stopped_ || pending_.range.empty())
      return;
    has_stopped_ = !visit_(pending_);
    spent_ = 0;
  }

  const StretchSearch& search_;
  Cuboid cuboid_;
  Dependence along_;
  const std::function<bool(const Stretch&)>& visit_;
  Stretch pending_;
  int spent_ = 0;
  bool has_stopped_ = false;
};

} // namespace

void StretchSearch::run(const Cuboid& cuboid,
                        const std::function<bool(const Stretch&)>& visit) const
{
  Walk(*this, cuboid, visit)();
}

} // namespace weir
