#include "ctrecon/phantoms/catalogue.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"

// Several draws in one expression appear only inside braces, where their order is defined.

namespace ctrecon {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

// The ellipses of Shepp and Logan (1974), with the higher contrasts of Toft (1996).
Phantom shepp_logan(Random& /*random*/) {
  return {{{1, 0.69, 0.92, 0, 0, 0},
           {-0.8, 0.6624, 0.874, 0, -0.0184, 0},
           {-0.2, 0.11, 0.31, 0.22, 0, -18},
           {-0.2, 0.16, 0.41, -0.22, 0, 18},
           {0.1, 0.21, 0.25, 0, 0.35, 0},
           {0.1, 0.046, 0.046, 0, 0.1, 0},
           {0.1, 0.046, 0.046, 0, -0.1, 0},
           {0.1, 0.046, 0.023, -0.08, -0.605, 0},
           {0.1, 0.023, 0.023, 0, -0.606, 0},
           {0.1, 0.023, 0.046, 0.06, -0.605, 0}},
          {}};
}

Phantom shepp_logan_original(Random& random) {
  constexpr std::array values{2.0, -0.98, -0.02, -0.02, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01};
  Phantom phantom = shepp_logan(random);
  for (std::size_t i = 0; i < values.size(); ++i) phantom.ellipsoids[i].value = values[i];
  return phantom;
}

Phantom shepp_logan_3d(Random& random) {
  constexpr std::array semi_z{0.81, 0.78, 0.22, 0.28, 0.41, 0.05, 0.05, 0.05, 0.02, 0.02};
  constexpr std::array z{0.0, 0.0, 0.0, 0.0, -0.15, 0.25, 0.25, 0.0, 0.0, 0.0};
  Phantom phantom = shepp_logan(random);
  for (std::size_t i = 0; i < z.size(); ++i) {
    phantom.ellipsoids[i].semi_z = semi_z[i];
    phantom.ellipsoids[i].z = z[i];
  }
  return phantom;
}

Phantom uniform_disc(Random& /*random*/) { return {{{1, 0.8, 0.8}}, {}}; }

ConvexPolygon rectangle(double value, Point center, double half_x, double half_y, double angle) {
  ConvexPolygon polygon{
      value, {{half_x, half_y}, {-half_x, half_y}, {-half_x, -half_y}, {half_x, -half_y}}};
  for (Point& p : polygon.corners) {
    p = {center.x + p.x * std::cos(angle) - p.y * std::sin(angle),
         center.y + p.x * std::sin(angle) + p.y * std::cos(angle)};
  }
  return polygon;
}

// Triples of ever finer bars, upright and lying since a missing wedge blurs one direction only,
// and a row of dots.
Phantom resolution_bars(Random& /*random*/) {
  Phantom phantom{{{0.3, 0.95, 0.95}}, {}};
  double left = -0.7;
  for (const double width : {0.064, 0.048, 0.032, 0.024, 0.016, 0.008}) {
    const double middle = left + 2.5 * width;
    for (const double offset : {-2 * width, 0.0, 2 * width}) {
      phantom.polygons.push_back(rectangle(0.7, {middle + offset, 0.38}, width / 2, 0.16, 0));
      phantom.polygons.push_back(
          rectangle(0.7, {middle, offset - 0.38}, 2.5 * width, width / 2, 0));
    }
    phantom.ellipsoids.push_back({0.7, width, width, middle, 0});
    left += 5 * width + 0.09;
  }
  return phantom;
}

struct Site {
  Point center;
  double radius;
};

/// Uniform over the disc of that radius.
Point random_point(Random& random, double radius) {
  const double distance = radius * std::sqrt(random.uniform());
  const double angle = random.uniform(0, full_turn);
  return {distance * std::cos(angle), distance * std::sin(angle)};
}

/// Up to `count` circles within `field` of the centre that do not touch each other.
std::vector<Site> scatter_sites(Random& random, std::size_t count, double field, double smallest,
                                double largest) {
  std::vector<Site> sites;
  for (int attempt = 0; attempt < 2000 && sites.size() < count; ++attempt) {
    const double radius = random.uniform(smallest, largest);
    const Point center = random_point(random, field - radius);
    const bool is_free = std::ranges::all_of(sites, [&](const Site& other) {
      const double distance = std::hypot(center.x - other.center.x, center.y - other.center.y);
      return distance > radius + other.radius + 0.02;
    });
    if (is_free) sites.push_back({center, radius});
  }
  return sites;
}

Ellipsoid random_ellipse(Random& random, double value, const Site& site, Profile profile) {
  return {value,         site.radius,   site.radius * random.uniform(0.4, 1),
          site.center.x, site.center.y, random.uniform(0, 180),
          profile};
}

/// Either a hole in a body of value 0.4 or something denser, never too faint to see.
double inclusion_contrast(Random& random) {
  return random.uniform() < 0.4 ? -random.uniform(0.15, 0.4) : random.uniform(0.15, 0.6);
}

Ellipsoid random_body(Random& random, double value) {
  return {value, random.uniform(0.82, 0.92), random.uniform(0.72, 0.82), 0,
          0,     random.uniform(0, 180)};
}

Phantom random_ellipses(Random& random) {
  Phantom phantom{{random_body(random, 0.4)}, {}};
  for (const Site& site : scatter_sites(random, 12, 0.7, 0.05, 0.26)) {
    const double value = inclusion_contrast(random);
    phantom.ellipsoids.push_back(random_ellipse(random, value, site, Profile::flat));
  }
  return phantom;
}

// Tubes in a tube, with walls 1 to 2.5 pixels thick at size 128.
Phantom thin_walls(Random& random) {
  Phantom phantom;
  const auto add_tube = [&](Ellipsoid outline) {
    const double wall = random.uniform(0.016, 0.04);
    phantom.ellipsoids.push_back(outline);
    outline.value = -outline.value;
    outline.semi_x -= wall;
    outline.semi_y -= wall;
    phantom.ellipsoids.push_back(outline);
  };
  add_tube(random_body(random, 1));
  for (const Site& site : scatter_sites(random, 7, 0.66, 0.14, 0.3)) {
    const double value = random.uniform(0.5, 1);
    add_tube(random_ellipse(random, value, site, Profile::flat));
  }
  return phantom;
}

// Overlapping soft grains of many sizes, so that nowhere inside is flat.
Phantom grainy_texture(Random& random) {
  Phantom phantom{{{0.25, 0.85, 0.85}}, {}};
  for (int grain = 0; grain < 500; ++grain) {
    const double radius = 0.03 * std::pow(5, random.uniform());
    const Site site{random_point(random, 0.85 - radius), radius};
    const double value = random.uniform(0.05, 0.25);
    phantom.ellipsoids.push_back(random_ellipse(random, value, site, Profile::smooth));
  }
  return phantom;
}

Phantom smooth_hills(Random& random) {
  Phantom phantom{{{0.4, 0.92, 0.92, 0, 0, 0, Profile::smooth}}, {}};
  for (int hill = 0; hill < 6; ++hill) {
    const double radius = random.uniform(0.25, 0.5);
    const Site site{random_point(random, 0.92 - radius), radius};
    const double value = random.uniform(0.2, 0.45);
    phantom.ellipsoids.push_back(random_ellipse(random, value, site, Profile::smooth));
  }
  return phantom;
}

/// Corners on the site's circle, which keeps the polygon convex.
ConvexPolygon random_polygon(Random& random, double value, const Site& site, int corners) {
  ConvexPolygon polygon{value, {}};
  const double start = random.uniform(0, full_turn);
  for (int corner = 0; corner < corners; ++corner) {
    const double angle = start + full_turn * (corner + random.uniform(-0.15, 0.15)) / corners;
    polygon.corners.push_back({site.center.x + site.radius * std::cos(angle),
                               site.center.y + site.radius * std::sin(angle)});
  }
  return polygon;
}

Phantom random_polygons(Random& random) {
  Phantom phantom{{}, {random_polygon(random, 0.4, {{}, 0.95}, 6)}};
  for (const Site& site : scatter_sites(random, 9, 0.7, 0.1, 0.28)) {
    const double value = inclusion_contrast(random);
    const int corners = static_cast<int>(random.uniform(3, 6));
    phantom.polygons.push_back(random_polygon(random, value, site, corners));
  }
  return phantom;
}

// Inclusions at three heights, which do not touch each other or the body's surface.
Phantom random_ellipsoids(Random& random) {
  Phantom phantom{{random_body(random, 0.4)}, {}};
  phantom.ellipsoids[0].semi_z = random.uniform(0.78, 0.88);
  for (const double z : {-0.4, 0.0, 0.4}) {
    for (const Site& site : scatter_sites(random, 4, z == 0 ? 0.66 : 0.48, 0.1, 0.22)) {
      const double value = inclusion_contrast(random);
      Ellipsoid& shape =
          phantom.ellipsoids.emplace_back(random_ellipse(random, value, site, Profile::flat));
      shape.semi_z = random.uniform(0.08, 0.17);
      shape.z = z + random.uniform(-1, 1) * (0.19 - shape.semi_z);
    }
  }
  return phantom;
}

// A substrate across z with three layers of tracks, vias through it, and balls of solder on top.
Phantom layered_board(Random& random) {
  Phantom phantom;
  const auto add_box = [&](double value, Point center, Point half, double bottom, double top) {
    ConvexPolygon& box = phantom.polygons.emplace_back(rectangle(value, center, half.x, half.y, 0));
    box.bottom = bottom;
    box.top = top;
  };
  add_box(0.15, {}, {0.7, 0.7}, -0.6, 0.4);
  for (const int layer : {0, 1, 2}) {
    const double bottom = -0.55 + 0.35 * layer;
    for (int lane = -2; lane <= 2; ++lane) {
      const Point span{random.uniform(-0.62, -0.1), random.uniform(0.1, 0.62)};
      const double across = 0.26 * lane + 0.03 * (layer - 1), middle = (span.x + span.y) / 2,
                   half = span.y - middle;
      const double width = random.uniform(0.02, 0.04);
      layer == 1 ? add_box(0.65, {across, middle}, {width, half}, bottom, bottom + 0.2)
                 : add_box(0.65, {middle, across}, {half, width}, bottom, bottom + 0.2);
    }
  }
  for (const double x : {-0.39, -0.13, 0.13, 0.39}) {
    for (const double y : {-0.39, -0.13, 0.13, 0.39}) {
      if (random.uniform() < 0.4) add_box(0.65, {x, y}, {0.03, 0.03}, -0.6, 0.4);
      if (random.uniform() < 0.6)
        phantom.ellipsoids.push_back({1, 0.07, 0.07, x, y, 0, Profile::flat, 0.22, 0.62});
    }
  }
  return phantom;
}

struct CatalogueEntry {
  std::string_view name;
  Phantom (*make)(Random&);
};

constexpr std::array<CatalogueEntry, 12> catalogue{{
    {"shepp-logan", shepp_logan},
    {"shepp-logan-original", shepp_logan_original},
    {"shepp-logan-3d", shepp_logan_3d},
    {"ellipses", random_ellipses},
    {"resolution", resolution_bars},
    {"disc", uniform_disc},
    {"thin-walls", thin_walls},
    {"texture", grainy_texture},
    {"smooth", smooth_hills},
    {"corners", random_polygons},
    {"ellipsoids", random_ellipsoids},
    {"board", layered_board},
}};

}  // namespace

std::vector<std::string_view> phantom_names() {
  std::vector<std::string_view> names(catalogue.size());
  std::ranges::transform(catalogue, names.begin(), &CatalogueEntry::name);
  return names;
}

Phantom make_phantom(std::string_view name, std::uint64_t seed) {
  Random random(seed);
  std::string known;
  for (const CatalogueEntry& entry : catalogue) {
    if (entry.name == name) return entry.make(random);
    known += fmt::format("{}{}", known.empty() ? "" : ", ", entry.name);
  }
  throw InputError(fmt::format("there is no phantom '{}'; --phantom takes {}", name, known));
}

}  // namespace ctrecon
