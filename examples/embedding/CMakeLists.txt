cmake_minimum_required(VERSION 3.25)
project(embedding LANGUAGES CXX)

find_package(fleetcast 0.1 REQUIRED)

add_executable(embedding main.cpp)
target_link_libraries(embedding PRIVATE fleetcast::fleetcast)
