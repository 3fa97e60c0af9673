#pragma once

constexpr int kBias = 100;
